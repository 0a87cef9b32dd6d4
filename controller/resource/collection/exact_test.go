package collection_test

import (
	"database/sql"
	"testing"
	"time"

	"github.com/google/uuid"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/driver/mysql"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testenv"
)

type Patron struct {
	ID        int       `json:"id"`
	Name      string    `json:"name"`
	City      string    `json:"city"`
	Visits    int       `json:"visits"`
	PIN       string    `json:"pin" secret:"false"`
	UpdatedAt time.Time `json:"updatedAt"`
}

type hookedPatron struct{ Patron }

func (hookedPatron) TableName() string { return "patrons" }

func (p *hookedPatron) AfterUpdate(tx *gorm.DB) error {
	return tx.Exec("INSERT INTO events VALUES ('hook')").Error
}

func makePatrons(t *testing.T, db *gorm.DB) {
	t.Helper()
	execute(t, db,
		"CREATE TABLE patrons (id {id}, name varchar(9), city varchar(9), visits integer, pin varchar(4), updated_at {time})",
		"CREATE TABLE events (what varchar(9))",
		"INSERT INTO patrons (id, name, visits, pin) VALUES (1, 'Ann', NULL, '1234'), (2, 'Bob', 5, NULL)",
		"postgres: CREATE FUNCTION note() RETURNS trigger AS 'BEGIN INSERT INTO events VALUES (''trigger''); RETURN new; END' LANGUAGE plpgsql",
		"postgres: CREATE TRIGGER note AFTER UPDATE ON patrons FOR EACH ROW EXECUTE FUNCTION note()",
		"sqlite,mysql: CREATE TRIGGER note AFTER UPDATE ON patrons FOR EACH ROW BEGIN INSERT INTO events VALUES ('trigger'); END",
	)
}

func TestOnlyWhatDiffersIsWritten(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		makePatrons(t, db)
		c, hooked := serveOpenly(t, only[Patron](db, "patrons")), serveOpenly(t, only[hookedPatron](db, "patrons"))
		record := string(c.do("GET patrons/1").parsed(t).Data)
		c.run(t, step{do: "PUT patrons/1 " + record, data: record})
		hooked.run(t, step{do: "PUT patrons/1 " + record, data: record})
		assert.Equal(t, "1,Ann,NULL,NULL,1234,NULL", stored(t, db, "SELECT * FROM patrons WHERE id = 1"))
		assert.Equal(t, "hook", stored(t, db, "SELECT * FROM events"))

		c.run(t,
			step{do: `POST patrons:update?filter={"id.$gt":0} {"name":"Bob","visits":0}`, data: "2"},
			step{do: `GET patrons?filter={"updatedAt":null}`, ids: []int{}},
		)
		assert.Equal(t, "Bob,NULL,0 Bob,NULL,0", stored(t, db, "SELECT name, city, visits FROM patrons ORDER BY id"))
	})
}

func TestAValueThatCannotBeReadIsAlwaysWritten(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		makePatrons(t, db)
		type Patron struct { // with no timestamp, so that MySQL finds nothing changed
			ID  int    `json:"id"`
			PIN string `json:"pin" secret:"false"`
		}
		api := only[Patron](db, "patrons")
		newACL(api).Grant("*", acl.Public, acl.Limits{Read: []string{"id"}, Write: []string{"pin"}})
		serve(t, api).run(t, step{do: `PUT patrons/1 {"pin":"1234"}`}, step{do: `PUT patrons/2 {"pin":""}`})
		assert.Equal(t, "trigger trigger", stored(t, db, "SELECT * FROM events"), "a right guess looks like a wrong one")
		assert.Empty(t, stored(t, db, "SELECT id FROM patrons WHERE pin IS NULL"))
	})
}

type Shipment struct {
	ID      int        `json:"id" validate:"min=0"`
	Status  string     `json:"status"`
	Weight  int        `json:"weight"`
	Doubled int        `json:"doubled"`
	SentAt  time.Time  `json:"sentAt"`
	SeenAt  time.Time  `json:"seenAt"`
	DueAt   *time.Time `json:"dueAt"`
	DepotID int        `json:"depotId"`
}

func TestTheTableDecidesWhatANewRowHolds(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE depots (id {id})", "INSERT INTO depots VALUES (1)",
			`CREATE TABLE shipments (id bigint PRIMARY KEY, status varchar(5) NOT NULL DEFAULT 'new', weight integer DEFAULT 3,
				doubled integer GENERATED ALWAYS AS (weight * 2) STORED, sent_at {time} NOT NULL, seen_at {time}, due_at {time},
				depot_id integer, FOREIGN KEY (depot_id) REFERENCES depots (id))`)
		const sent = `"sentAt":"2024-05-17T09:30:00Z"`
		serveOpenly(t, only[Shipment](db, "shipments")).run(t,
			step{do: `POST shipments?fields=id,status,weight,doubled {"id":99,` + sent + `}`, status: 201, data: `{"id":99,"status":"new","weight":3,"doubled":6}`},
			step{do: `POST shipments?fields=id,status,weight {"id":0,"status":"","weight":0,"doubled":0,` + sent + `}`, status: 201, data: `{"id":0,"status":"","weight":0}`},
			step{do: `POST shipments {"id":99,` + sent + `}`, status: 409, fields: "id"},
			step{do: `POST shipments {` + sent + `}`, status: 422, fields: "id", has: "id is required"},
			step{do: `POST shipments {"id":-1,` + sent + `}`, status: 422, fields: "id"},
			step{do: `POST shipments {"id":1}`, status: 422, fields: "sentAt", has: "sentAt is required"},
			step{do: `POST shipments {"id":1,"status":"too long",` + sent + `}`, status: 422, fields: "status"},
			step{do: `POST shipments {"id":1,"depotId":7,` + sent + `}`, status: 422, fields: "depotId"},
			step{do: `POST shipments {"id":1,"weight":4,"doubled":9,` + sent + `}`, status: 422, fields: "doubled"},
			step{do: `POST shipments {"id":1,"weight":4,"doubled":8,"depotId":1,` + sent + `}`, status: 201},
			step{do: `PUT shipments/1?fields=doubled {"weight":5,"doubled":8}`, data: `{"doubled":10}`},
			step{do: `PUT shipments/1 {"doubled":11}`, status: 422, fields: "doubled"},
			step{do: `PUT shipments/1 {"depotId":7}`, status: 422, fields: "depotId"},
		)
		assert.Equal(t, "NULL,NULL,NULL", stored(t, db, "SELECT seen_at, due_at, depot_id FROM shipments WHERE id = 99"))
	})
}

type Voucher struct {
	Code  string `json:"code" gorm:"primaryKey"`
	Value int    `json:"value"`
}

type hookedVoucher struct{ Voucher }

func (hookedVoucher) TableName() string { return "coupons" }

func (v *hookedVoucher) BeforeCreate(*gorm.DB) error {
	if v.Value > 0 {
		v.Code = "hook"
	}
	return nil
}

func TestAKeyComesFromWhateverHasOne(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db,
			"CREATE TABLE vouchers (code varchar(9) DEFAULT 'table' PRIMARY KEY, value integer)",
			"CREATE TABLE coupons (code varchar(9) PRIMARY KEY, value integer)")
		serveOpenly(t, only[Voucher](db, "vouchers")).run(t,
			step{do: `POST vouchers {"value":1}`, status: 201, data: `{"code":"table","value":1}`},
			step{do: `POST vouchers {"code":"body"}`, status: 201, data: `{"code":"body","value":0}`},
		)
		serveOpenly(t, only[hookedVoucher](db, "coupons")).run(t,
			step{do: `POST coupons {"code":"body","value":1}`, status: 201, data: `{"code":"hook","value":1}`},
			step{do: `POST coupons {"code":"body"}`, status: 201, data: `{"code":"body","value":0}`},
			step{do: `POST coupons {"code":-1,"value":1}`, status: 409},
			step{do: `POST coupons {}`, status: 422, fields: "code"},
		)
	})
}

type Pass[K any] struct {
	ID   K      `json:"id"`
	Text string `json:"text"`
}

func (Pass[K]) TableName() string { return "passes" }

func TestMySQLTellsAKeyThatItsDefaultGave(t *testing.T) {
	t.Parallel()
	dsn := testenv.MySQLDSN(t, testenv.MySQL(t))
	db := open(t, mysql.New(mysql.Config{DSN: dsn, DisableWithReturning: true}))
	for column, define := range map[string]definer{
		"char(36) DEFAULT (uuid())":                            collection.Define[Pass[string]],
		`varchar(50) DEFAULT (concat('it''s\\', uuid()))`:      collection.Define[Pass[string]],
		"varchar(9) DEFAULT 'é''?'":                            collection.Define[Pass[string]],
		"binary(16) DEFAULT (unhex(replace(uuid(), '-', '')))": collection.Define[Pass[uuid.UUID]],
		"bigint unsigned DEFAULT (uuid_short())":               collection.Define[Pass[uint64]],
		"integer DEFAULT 7":                                    collection.Define[Pass[int]],
		"datetime(3) DEFAULT CURRENT_TIMESTAMP(3)":             collection.Define[Pass[time.Time]],
	} {
		execute(t, db, "DROP TABLE IF EXISTS passes", "CREATE TABLE passes (id "+column+" PRIMARY KEY, text text)")
		api := resource.New(resource.Options{})
		define(api, db, "passes", patient())
		c := serveOpenly(t, api)
		require.NoError(t, collection.Check(t.Context(), api), column)
		made := c.do(`POST passes {"text":"a"}`)
		require.Equal(t, 201, made.status, "%s: %s", column, made.text)
		c.run(t, step{do: "GET passes", data: "[" + string(made.parsed(t).Data) + "]"})
		assert.NotRegexp(t, `"id":(0,|""|"0000000|"0001)`, made.text, column)
	}

	execute(t, db, "DROP TABLE passes", "CREATE TABLE passes (text varchar(9), id varchar(9) DEFAULT (upper(text)) PRIMARY KEY)")
	api := only[Pass[string]](db, "passes")
	serveOpenly(t, api)
	assert.ErrorContains(t, collection.Check(t.Context(), api), "the table computes the key id")
}

type Label struct {
	ID   int            `json:"id"`
	Text sql.NullString `json:"text"`
	Slug string         `json:"slug"`
}

func (l *Label) BeforeSave(*gorm.DB) error {
	l.Slug = "label-" + l.Text.String
	return nil
}

func TestMySQLCutsNothingOutsideStrictMode(t *testing.T) {
	t.Parallel()
	db := open(t, testdb.Dialector(t, "mysql", testdb.Address(t, "mysql")+"?sql_mode=''"))
	require.Empty(t, stored(t, db, "SELECT @@sql_mode"))
	execute(t, db, "CREATE TABLE labels (id {id}, text varchar(5) NOT NULL, slug varchar(8))")
	serveOpenly(t, only[Label](db, "labels")).run(t,
		step{do: `POST labels {"text":"ab"}`, status: 201},
		step{do: `POST labels {"text":"abcdef"}`, status: 422, fields: "text"},
		step{do: `POST labels {"text":"abc"}`, status: 422, fields: "slug"},
		step{do: `POST labels {}`, status: 422, fields: "text"},
		step{do: `PUT labels/1 {"text":"abc"}`, status: 422, fields: "slug"},
		step{do: `PUT labels/1 {"text":null}`, status: 422, fields: "text"},
	)
	assert.Equal(t, "1,ab,label-ab", stored(t, db, "SELECT * FROM labels"))
}

func TestMySQLAddsNoCenturyToAYear(t *testing.T) {
	t.Parallel()
	type Vintage struct {
		ID   int `json:"id"`
		Year int `json:"year"`
	}
	db := testdb.New(t, "mysql")
	execute(t, db, "CREATE TABLE vintages (id {id}, year year)", "INSERT INTO vintages VALUES (1, 2006)")
	serveOpenly(t, only[Vintage](db, "vintages")).run(t,
		step{do: `POST vintages {"year":69}`, status: 422, fields: "year"},
		step{do: `POST vintages {"year":1969}`, status: 201, data: `{"id":2,"year":1969}`},
		step{do: `GET vintages?filter={"year":6}`, ids: []int{}},
		step{do: `GET vintages?filter={"year":{"$in":[6,1969]}}`, ids: []int{2}},
		step{do: `GET vintages?filter={"year":{"$gt":50}}&sort=year`, ids: []int{2, 1}},
		step{do: `POST vintages:query {"measures":[{"field":"year","aggregation":"max"}],"having":{"year":2006}}`, data: `[{"year":2006}]`},
	)
}

func TestMySQLNeedsNoReturningAndMayCountMatchedRows(t *testing.T) {
	t.Parallel()
	dsn := testenv.MySQLDSN(t, testenv.MySQL(t)+"?clientFoundRows=true")
	serveOpenly(t, library(t, open(t, mysql.New(mysql.Config{DSN: dsn, DisableWithReturning: true})))).run(t,
		step{do: `POST books/1/tags:create {"name":"new"}`, status: 201, data: `{"id":4,"name":"new"}`},
		step{do: `PUT tags/4 {"name":"NEW"}`, data: `{"id":4,"name":"NEW"}`},
		step{do: "GET books/1/tags", ids: []int{1, 2, 3, 4}},
	)
}
