package collection_test

import (
	"database/sql/driver"
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/internal/test/testdb"
)

// Serial is bytes in the database and hex on the wire, as a binary UUID is.
type Serial [2]byte

func (Serial) GormDataType() string           { return "bytes" }
func (s Serial) Value() (driver.Value, error) { return s[:], nil }
func (s Serial) MarshalText() ([]byte, error) { return hex.AppendEncode(nil, s[:]), nil }

func (s *Serial) Scan(stored any) error {
	data, _ := stored.([]byte)
	copy(s[:], data)
	return nil
}

func (s *Serial) UnmarshalText(text []byte) error {
	if len(text) != 2*len(s) {
		return errors.New("not a serial")
	}
	_, err := hex.Decode(s[:], text)
	return err
}

type Device struct {
	ID    Serial   `json:"id" gorm:"size:2"`
	HubID *Serial  `json:"hubId"`
	Hub   *Device  `json:"hub"`
	Peers []Device `json:"peers" gorm:"many2many:peers"`
}

func TestKeysOfAUsersOwnType(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&Device{}))
		api := resource.New(resource.Options{})
		collection.Define[Device](api, db, "devices", patient())
		serveOpenly(t, api).run(t,
			step{do: `POST devices {"id":"ff00"}`, status: 201, data: `{"id":"ff00","hubId":null}`},
			step{do: `POST devices {"id":"00ff","hubId":"ff00"}`, status: 201},
			step{do: `POST devices {"id":"0001","hubId":"abcd"}`, status: 422, fields: "hubId"},
			step{do: `POST devices/00ff/peers:set ["ff00","00ff"]`, data: `2`},
			step{do: "POST devices/ff00/hub/00ff", data: `1`},
			step{do: "GET devices?fields=hub.id,peers.id", data: `[{"hub":{"id":"ff00"},"peers":[{"id":"00ff"},{"id":"ff00"}]},{"hub":{"id":"00ff"},"peers":[]}]`},
			step{do: `GET devices?filter={"peers.id":["ff00","0001"]}&fields=id`, data: `[{"id":"00ff"}]`},
			step{do: "GET devices/xyz", status: 404},
			step{do: "DELETE devices/ff00/hub", data: `1`},
			step{do: "DELETE devices/00ff", data: `1`},
		)
	})
}

// Holder and Holding are linked by columns of any two types.
type (
	Holder[K, F any] struct {
		ID       K               `json:"id" gorm:"primaryKey;autoIncrement:false"`
		Holdings []Holding[K, F] `json:"holdings" gorm:"foreignKey:HolderID"`
	}
	Holding[K, F any] struct {
		ID       int           `json:"id"`
		HolderID *F            `json:"-"`
		Holder   *Holder[K, F] `json:"holder" gorm:"foreignKey:HolderID"`
	}
)

func (Holder[K, F]) TableName() string  { return "holders" }
func (Holding[K, F]) TableName() string { return "holdings" }

// link takes the two types, the keys of two holders in order, and the foreign keys of two holdings of the first and one of the second.
func link[K, F any](t *testing.T, db *gorm.DB, types, keys, foreign string) {
	t.Helper()
	key, foreignKey, ok := strings.Cut(of(db, types), ";")
	if !ok {
		return
	}
	k, f := strings.Split(keys, ","), strings.Split(foreign, ",")
	drop(t, db, "holders", "holdings")
	testdb.Exec(t, db,
		"CREATE TABLE holders (id "+key+" PRIMARY KEY)", "CREATE TABLE holdings (id integer PRIMARY KEY, holder_id "+foreignKey+")",
		fmt.Sprintf("INSERT INTO holders VALUES (%s), (%s)", k[0], k[1]),
		fmt.Sprintf("INSERT INTO holdings VALUES (1, %s), (2, %s), (3, %s), (4, NULL)", f[0], f[1], f[2]))
	api := resource.New(resource.Options{})
	collection.Define[Holder[K, F]](api, db, "holders", patient())
	collection.Define[Holding[K, F]](api, db, "holdings", patient())
	first := strings.Trim(k[0], "'")
	t.Run(key+" from "+foreignKey, func(t *testing.T) {
		serveOpenly(t, api).run(t,
			step{do: "GET holders?fields=holdings.id", data: `[{"holdings":[{"id":1},{"id":2}]},{"holdings":[{"id":3}]}]`},
			step{do: "GET holdings?appends=holder.holdings&except=id,holder.id",
				data: `[{"holder":{"holdings":[{"id":1},{"id":2}]}},{"holder":{"holdings":[{"id":1},{"id":2}]}},{"holder":{"holdings":[{"id":3}]}},{"holder":null}]`},
			step{do: `GET holdings?filter={"holder.id":"` + first + `"}`, ids: []int{1, 2}},
			step{do: `GET holdings?filter={"holder.holdings.id":1}`, ids: []int{1, 2}},
			step{do: "GET holdings?sort=-holder.id", ids: []int{3, 2, 1, 4}},
			step{do: "POST holders/" + first + "/holdings:add [4]", data: "1"},
			step{do: "GET holders/" + first + "/holdings", ids: []int{1, 2, 4}},
			step{do: "DELETE holders/" + first, data: "1"},
		)
	})
}

func TestKeysMatchAsTheDatabaseMatchesThem(t *testing.T) {
	const one, two = "'" + cityID + "'", "'7ba7b810-9dad-41d1-80b4-00c04fd430c8'"
	onEach(t, func(t *testing.T, db *gorm.DB) {
		testdb.Exec(t, db, "postgres: CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false)")
		link[int, string](t, db, "integer;varchar(9)", "7,8", "'7','7','8'")
		link[int, string](t, db, "integer;text||", "7,8", "'07','7.0','8'")
		link[string, int64](t, db, "varchar(9);bigint", "'7','8'", "7,7,8")
		link[string, uint8](t, db, "integer;smallint", "7,8", "7,7,8")
		link[int, float64](t, db, "integer;double precision", "7,8", "7,7,8")
		link[decimal.Decimal, string](t, db, "numeric(9,2);numeric(9,4)", "7.5,8", "7.5,7.5,8")
		link[string, string](t, db, "char(5);varchar(5)", "'ab','cd'", "'ab','ab','cd'")
		link[uuid.UUID, string](t, db, "uuid;varchar(36)|uuid;varchar(36)|uuid;varchar(36)|char(36);varchar(36)", one+","+two, one+","+one+","+two)
		link[time.Time, string](t, db, "date;date", "'2020-04-08','2020-04-09'", "'2020-04-08','2020-04-08','2020-04-09'")
		link[string, string](t, db, "text COLLATE NOCASE;text|text COLLATE any_case;text|varchar(9);varchar(9)", "'ab','cd'", "'AB','ab','Cd'")
		link[string, string](t, db, "||varchar(9) CHARSET latin1;varchar(9) COLLATE utf8mb4_unicode_ci", "'ab','cd'", "'AB','ab','Cd'")
	})
}

func TestMoreKeysOfSeveralColumnsThanBindVariables(t *testing.T) {
	type Seat struct {
		Hall  string `json:"hall" gorm:"primaryKey"`
		No    int    `json:"no" gorm:"primaryKey"`
		Taken bool   `json:"taken"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		testdb.Exec(t, db, "CREATE TABLE seats (hall varchar(9), no integer, taken boolean DEFAULT false, PRIMARY KEY (hall, no))",
			`INSERT INTO seats (hall, no) WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 181)
				SELECT concat('h', a.i, '-', b.i), a.i FROM n a, n b`)
		api := resource.New(resource.Options{})
		collection.Define[Seat](api, db, "seats", patient())
		serveOpenly(t, api).run(t, step{do: `POST seats:update?filter={"taken":false} {"taken":true}`, data: "33124"})
	})
}

func TestMySQLFindsATextKeyByItsIndex(t *testing.T) {
	t.Parallel()
	db := testdb.New(t, "mysql")
	cells(t, db, over[string](), "varchar(9) CHARSET latin1 UNIQUE", "'a'", "'b'", "'c'")
	query, err := collection.Where[cell[string]](db, object{"v": "b"})
	require.NoError(t, err)
	var plan struct{ Type, Key string }
	require.NoError(t, db.Raw("EXPLAIN FORMAT=TRADITIONAL ?", query).Scan(&plan).Error)
	require.Equal(t, struct{ Type, Key string }{"const", "v"}, plan)
}
