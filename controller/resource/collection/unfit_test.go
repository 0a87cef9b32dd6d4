package collection_test

import (
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
)

func TestAModelThatComesToDisagreeIsNotServedUntilItAgrees(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := cells(t, db, over[int](), "integer", "7")
		c.run(t, step{do: "GET cells?fields=v", data: `[{"v":7}]`})
		execute(t, db, "ALTER TABLE cells RENAME COLUMN v TO w")
		c.run(t, step{do: "GET cells", status: 500}, step{do: "GET cells/1", status: 500}, step{do: "DELETE cells/1", status: 500})
		execute(t, db, "ALTER TABLE cells RENAME COLUMN w TO v")
		c.run(t, step{do: "GET cells?fields=v", data: `[{"v":7}]`})
	})
}

func TestNoAssociationLeadsToAModelThatDisagrees(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		type (
			Pier struct {
				ID   int `json:"id"`
				Size int `json:"size"`
			}
			Boat struct {
				ID     int   `json:"id"`
				PierID int   `json:"pierId"`
				Pier   *Pier `json:"pier"`
			}
		)
		execute(t, db, "CREATE TABLE piers (id {id}, size varchar(9))", "CREATE TABLE boats (id {id}, pier_id integer)",
			"INSERT INTO piers VALUES (1, '10')", "INSERT INTO boats VALUES (1, 1)")
		api := only[Pier](db, "piers")
		collection.Define[Boat](api, db, "boats", patient())
		serveOpenly(t, api).run(t,
			step{do: "GET boats", ids: []int{1}},
			step{do: "GET boats?appends=pier", status: 500},
			step{do: `GET boats?filter={"pier.size.$lt":9}`, status: 500},
			step{do: "GET boats?sort=pier.size", status: 500},
			step{do: `POST piers:query {"measures":[{"field":"size","aggregation":"max"}]}`, status: 500},
		)
	})
}

func TestAFindingAboutWritesCountsWhereTheyAreGranted(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	execute(t, db, "CREATE TABLE memos (id {id}, text text, owner text NOT NULL)", "CREATE VIEW ticks AS SELECT id FROM memos")
	for grant, want := range map[string]string{
		"ticks:list": "", "memos:update": "", "memos:create": "owner needs a value", "ticks:destroy": "view that takes no writes",
	} {
		api := only[Memo](db, "memos")
		collection.Define[Tick](api, db, "ticks")
		a := acl.New(api)
		a.Allow(grant, acl.Public)
		app := newApp(t, api)
		if err := app.Start(t.Context()); want != "" {
			assert.ErrorContains(t, err, want)
		} else if assert.NoError(t, err, grant) {
			require.NoError(t, app.Stop(t.Context()))
		}
	}
}

func TestANumberOverATypeThatHoldsNone(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		cells(t, db, over[time.Duration](), of(db, "datetime|interval|time"))
		if db.Name() != "sqlite" { // whose types are hints
			require.ErrorContains(t, checked(t, db, over[time.Duration]()), "cannot be read from")
			cells(t, db, over[int](), "bit(8)").run(t, step{do: "GET cells", status: 500})
			require.ErrorContains(t, checked(t, db, over[int]()), "cannot be read from the bit(8) column")
		}
		cells(t, db, over[decimal.Decimal](), "text") // as AutoMigrate makes it
		assert.NoError(t, checked(t, db, over[decimal.Decimal]()))
	})
}

func TestAnIDThatIsNoKey(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		type Entry struct {
			ID int `json:"id" gorm:"primaryKey:false"`
		}
		execute(t, db, "CREATE TABLE entries (id integer)", "INSERT INTO entries VALUES (1), (1)")
		api := resource.New(resource.Options{})
		collection.Define[Entry](api, db, "entries", patient(), collection.ReadOnly())
		serveOpenly(t, api).run(t, step{do: "GET entries", ids: []int{1, 1}})
		assert.NoError(t, collection.Check(t.Context(), api))
	})
}

func TestAKeyThatAViewRepeatsGivesNoneOfItsRows(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE notes (id integer, text varchar(9))", "INSERT INTO notes VALUES (1, 'a'), (1, 'b'), (2, 'c')",
			"CREATE VIEW memos AS SELECT id, text FROM notes")
		serveOpenly(t, only[Memo](db, "memos")).run(t,
			step{do: "GET memos/1", status: 409, has: "several records"},
			step{do: "GET memos/2", data: `{"id":2,"text":"c"}`},
			step{do: `GET memos?filter={"id":1}`, ids: []int{1, 1}},
		)
	})
}

func TestStartTriesComputedSQL(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		type Memo struct {
			ID    int `json:"id"`
			Twice int `json:"twice" gorm:"-"`
		}
		execute(t, db, "CREATE TABLE memos (id {id})")
		for sql, passes := range map[string]bool{"{table}.id * 2": true, "{table}.nothing * 2": false, "memos.id * 2": false} {
			api := resource.New(resource.Options{})
			collection.Define[Memo](api, db, "memos", patient(), collection.WithComputed("twice", sql))
			serveOpenly(t, api)
			assert.Equal(t, passes, collection.Check(t.Context(), api) == nil, sql)
		}
	})
}
