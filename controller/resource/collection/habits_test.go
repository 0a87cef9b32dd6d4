package collection_test

import (
	"net/http"
	"testing"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/framework"
)

type attachedThing struct {
	ID int `json:"id"`
}

func (attachedThing) TableName() string { return "aux.things" }

func TestATableOfAnAttachedDatabase(t *testing.T) {
	db := openSQLite(t)
	pool, err := db.DB()
	require.NoError(t, err)
	pool.SetMaxOpenConns(1)
	execute(t, db, "ATTACH ':memory:' AS aux", "CREATE TABLE things (id {id})", "CREATE TABLE aux.things (id {id})")
	serveOpenly(t, only[attachedThing](db, "things")).run(t, step{do: "POST things {}", status: 201})
	assert.Equal(t, "0,1", stored(t, db, "SELECT (SELECT count(*) FROM main.things), count(*) FROM aux.things"))
}

func TestAZeroDecimalIsNoValueForAGeneratedColumn(t *testing.T) {
	type Pair struct {
		ID    int             `json:"id"`
		One   int             `json:"one"`
		Twice decimal.Decimal `json:"twice"`
	}
	db := openSQLite(t)
	execute(t, db, "CREATE TABLE pairs (id {id}, one integer, twice numeric AS (one * 2))")
	serveOpenly(t, only[Pair](db, "pairs")).run(t,
		step{do: `POST pairs {"one":2,"twice":"0"}`, status: 201, has: `"twice":"4"`},
		step{do: `POST pairs {"one":2,"twice":"5"}`, status: 422, fields: "twice"},
	)
}

type unknownState string

func (*unknownState) UnmarshalText(text []byte) error {
	return framework.Errorf(http.StatusBadRequest, "there is no state %s", text)
}

func TestATypesOwnRefusalReachesTheClient(t *testing.T) {
	type Task struct {
		ID    int          `json:"id"`
		State unknownState `json:"state"`
	}
	db := openSQLite(t)
	execute(t, db, "CREATE TABLE tasks (id {id}, state text)")
	serveOpenly(t, only[Task](db, "tasks")).run(t, step{do: `POST tasks {"state":"lost"}`, status: 422, has: "there is no state lost"})
}

func TestACostlyFilterCanBeEndedInTheDatabase(t *testing.T) {
	type Dot struct {
		ID int `json:"id"`
	}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE dots (id {id})", "INSERT INTO dots VALUES (2), (1), (99)")
		var last string
		require.NoError(t, db.Callback().Query().After("gorm:query").Register("last", func(tx *gorm.DB) {
			last = tx.Explain(tx.Statement.SQL.String(), tx.Statement.Vars...)
		}))
		filter := `{"$or":` + times(20, `{"id":{"$lt":#}}`) + `}`
		serveOpenly(t, only[Dot](db, "dots")).run(t,
			step{do: `POST dots:query {"dimensions":[{"field":"id"}],"filter":` + filter + `}`, data: `[{"id":1},{"id":2}]`},
			step{do: "GET dots?count=false&filter=" + filter, data: `[{"id":1},{"id":2}]`},
		)
		if db.Name() == "sqlite" {
			assert.Contains(t, stored(t, db, "EXPLAIN QUERY PLAN "+last), "TEMP B-TREE FOR ORDER BY")
		}
	})
}
