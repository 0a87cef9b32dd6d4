package collection_test

import (
	"strings"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/internal/test/testdb"
)

func TestAColumnsOwnTypeOrdersIt(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		cells(t, db, over[string](), "numeric(4,2)", "4.99", "10", "9.5", "NULL").run(t,
			step{do: `GET cells?filter={"v.$lt":"10"}`, ids: []int{1, 3}},
			step{do: `GET cells?filter={"v.$between":[4.991,1e1]}&sort=-v`, ids: []int{2, 3}},
			step{do: `GET cells?filter={"v.$gte":"4.9900000000000000001"}`, ids: []int{2, 3}},
			step{do: `GET cells?filter={"v.$lt":"1e300"}&fields=v`, data: `[{"v":"4.99"},{"v":"10.00"},{"v":"9.50"}]`},
			step{do: `GET cells?filter={"v":"abc"}`, status: 400, fields: "v"},
			step{do: `POST cells?fields=v {}`, status: 201, data: `{"v":""}`},
		)
		cells(t, db, over[*decimal.Decimal](), "text", "'1499.1'", "'99'", "NULL", "'-100'").run(t,
			step{do: "GET cells?sort=v", ids: []int{4, 2, 1, 3}},
			step{do: `GET cells?filter={"v.$gt":100}`, ids: []int{1}},
		)
		cells(t, db, over[time.Time](), "date", "'2020-04-07'", "'2020-04-08'", "'2020-04-09'", "'9999-12-31'").run(t,
			step{do: `GET cells?filter={"v":"2020-04-08T02:00:00+02:00"}`, ids: []int{2}},
			step{do: `GET cells?filter={"v":"2020-04-08T00:00:00+02:00"}`, ids: []int{}},
			step{do: `GET cells?filter={"v.$lt":"2020-04-08T00:00:01Z"}`, ids: []int{1, 2}},
			step{do: `GET cells?filter={"v.$gte":"2020-04-08T00:00:01Z"}&sort=-v`, ids: []int{4, 3}},
			step{do: `GET cells?filter={"v.$dateOn":"2020-04-08"}`, ids: []int{2}},
			step{do: `GET cells?filter={"v.$dateOn":"9999"}`, ids: []int{4}},
		)
		if db.Name() == "sqlite" {
			return
		}
		cells(t, db, over[*string](), "time", "'09:30:00'", "'10:15:00'", "NULL", "'23:00:00'").run(t,
			step{do: `GET cells?filter={"v":["9:30","23:00:00.0"]}`, ids: []int{1, 4}},
			step{do: `GET cells?filter={"v.$between":["9:31","23:00"]}&sort=-v`, ids: []int{4, 2}},
		)
		testdb.Exec(t, db, "postgres: CREATE TYPE level AS ENUM ('low', 'mid', 'high')", "postgres: CREATE DOMAIN rank AS level")
		cells(t, db, over[*string](), of(db, "|rank|enum('low','mid','high')"), "'high'", "NULL", "'low'", "'mid'").run(t,
			step{do: "GET cells?sort=v", ids: []int{3, 4, 1, 2}},
			step{do: `GET cells?filter={"v.$gt":"low"}`, ids: []int{1, 4}},
			step{do: `GET cells?filter={"v":["low","high"]}`, ids: []int{1, 3}},
			step{do: `GET cells?filter={"v.$includes":"I"}`, ids: []int{1, 4}},
			step{do: `GET cells?filter={"v.$like":"%I%"}`, ids: []int{}},
			step{do: `GET cells?filter={"v.$empty":true}`, ids: []int{2}},
			step{do: `GET cells?filter={"v":"LOW"}`, status: 400, has: "one of low, mid, high"},
		)
	})
}

func TestAnHourThatOccursTwiceIsNotStoredAsTheOther(t *testing.T) {
	t.Parallel()
	for _, kind := range testdb.Kinds() {
		db := testdb.Open(t, sessions(t, kind)["America/New_York"])
		second := step{do: `POST cells?fields=v {"v":"2024-11-03T06:30:00Z"}`, status: 422, has: "twice"}
		if kind == "sqlite" { // which stores the zone
			second.status, second.has = 201, "06:30"
		}
		cells(t, db, over[time.Time](), of(db, "datetime|timestamp|datetime")).run(t,
			step{do: `POST cells?fields=v {"v":"2024-11-03T05:30:00Z"}`, status: 201, data: `{"v":"2024-11-03T05:30:00Z"}`}, second)
	}
}

func TestTextMeansTheSameInAnyCollation(t *testing.T) {
	const mysql = "varchar(9);varchar(9) COLLATE utf8mb4_bin;varchar(9) CHARSET latin1;text COLLATE "
	onEach(t, func(t *testing.T, db *gorm.DB) {
		for column := range strings.SplitSeq(of(db, `text|varchar(9) COLLATE "und-x-icu"|`+mysql+"utf8mb4_nopad_bin|"+mysql+"utf8mb4_0900_bin"), ";") {
			cells(t, db, over[*string](), column, "'a'", "'A'", "'a '", "'é'", "'e'", "NULL", "'Z'", "' '").run(t,
				step{do: `GET cells?filter={"v":"a"}`, ids: []int{1}},
				step{do: `GET cells?filter={"v":["A","e","😀"]}`, ids: []int{2, 5}},
				step{do: `GET cells?filter={"v.$ne":"😀","v.$like":"a"}`, ids: []int{1}},
				step{do: `GET cells?filter={"v.$iLike":"É"}`, ids: []int{4}},
				step{do: `GET cells?filter={"v.$gt":"a"}`, ids: []int{3, 4, 5}},
				step{do: `GET cells?filter={"v.$empty":true}`, ids: []int{6}},
				step{do: "GET cells?sort=v", ids: []int{8, 2, 7, 1, 3, 5, 4, 6}},
				step{do: "GET cells?sort=-v", ids: []int{4, 5, 3, 1, 7, 2, 8, 6}},
			)
		}
	})
}

func TestAChangedTableIsDescribedAgain(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		pool, err := db.DB()
		require.NoError(t, err)
		pool.SetMaxOpenConns(1)
		api := resource.New(resource.Options{})
		collection.Define[cell[string]](api, db, "cells", patient())
		c := serveOpenly(t, api)
		remake := func(column string) { cells(t, db, over[string](), column, "'10'", "'9'") }

		c.run(t, step{do: "GET cells", status: 500})
		remake("varchar(2)")
		c.run(t, step{do: "GET cells?sort=v", ids: []int{1, 2}}, step{do: `POST cells {"v":"100"}`, status: 422})
		remake("varchar(3)")
		c.run(t, step{do: `POST cells {"v":"100"}`, status: 201})
		remake("varchar(4)")
		c.run(t, step{do: `POST cells [{"v":"1"},{"v":"1000"}]`, status: 201})
		remake("numeric(4,1)") // which no statement fails on
		assert.EventuallyWithT(t, func(t *assert.CollectT) {
			assert.Equal(t, []int{2, 1}, c.do("GET cells?sort=v").ids(t))
		}, time.Minute, 20*time.Millisecond)
	})
}

func TestWhereKnowsTheTable(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		cells(t, db, over[string](), "numeric(4,2)", "4.5", "10")
		query, err := collection.Where[cell[string]](db, object{"v": object{"$lt": 10}})
		require.NoError(t, err)
		var found []cell[string]
		require.NoError(t, query.Find(&found).Error)
		assert.Equal(t, []cell[string]{{ID: 1, V: "4.50"}}, found)
	})
}

// sealed never shows what it holds.
type sealed []byte

func (sealed) MarshalText() ([]byte, error) { return []byte("sealed"), nil }

func (s *sealed) UnmarshalText(text []byte) error {
	*s = append(sealed{}, text...)
	return nil
}

func TestAChangeThatTheJSONHidesIsStillWritten(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		cells(t, db, over[sealed](), of(db, "blob|bytea|blob"), "'old'").run(t, step{do: `PUT cells/1?fields=v {"v":"new"}`, data: `{"v":"sealed"}`})
		var row cell[sealed]
		require.NoError(t, db.First(&row).Error)
		assert.Equal(t, "new", string(row.V))
	})
}

func TestTheNoiseOfFloatsDoesNotReachDecimals(t *testing.T) {
	type Sale struct {
		ID     int     `json:"id"`
		Price  float64 `json:"price"`
		Triple string  `json:"triple"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE sales (id {id}, price numeric(10,2), triple numeric(12,2) GENERATED ALWAYS AS (price * 3) STORED)")
		serveOpenly(t, only[Sale](db, "sales")).run(t,
			step{do: `POST sales?fields=price [{"price":0.30000000000000004},{"price":9.8}]`, status: 201, data: `[{"price":0.3},{"price":9.8}]`},
			step{do: `POST sales {"price":0.301}`, status: 422, fields: "price"},
			step{do: `POST sales:query {"measures":[{"field":"triple","aggregation":"sum"}]}`, data: `[{"triple":"30.30"}]`},
		)
	})
}

func TestAStringOverANumberThatAViewComputes(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE parts (id integer, n integer)", "INSERT INTO parts VALUES (1, 100), (1, 166), (2, 8)",
			"CREATE VIEW sums AS SELECT id, sum(n) AS total FROM parts GROUP BY id")
		type Sum struct {
			ID    int    `json:"id"`
			Total string `json:"total"`
		}
		serveOpenly(t, only[Sum](db, "sums")).run(t,
			step{do: `GET sums?filter={"total":["266","7"]}`, ids: []int{1}},
			step{do: `GET sums?filter={"total":{"$lt":"10"}}`, ids: []int{2}},
		)
	})
}
