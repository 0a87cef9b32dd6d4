package collection_test

import (
	"context"
	"errors"
	"testing"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
)

// Unit has a column that a callback narrows every query by, and so has its join table.
type Unit struct {
	ID       int    `json:"id"`
	Tenant   int    `json:"tenant"`
	ParentID *int   `json:"parentId"`
	Parent   *Unit  `json:"parent"`
	Allies   []Unit `json:"allies" gorm:"many2many:alliances"`
}

func TestCallbacksApplyToEveryTableOfAStatement(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		testdb.Exec(t, db,
			"CREATE TABLE units (id integer PRIMARY KEY, tenant integer, parent_id integer)",
			"CREATE TABLE alliances (unit_id integer, ally_id integer, tenant integer)",
			"INSERT INTO units VALUES (1, 1, NULL), (2, 77, NULL), (3, 1, 2), (4, 1, 1)",
			"INSERT INTO alliances VALUES (1, 2, 1), (3, 4, 77), (4, 1, 1)")
		var narrow func(db *gorm.DB)
		require.NoError(t, db.Callback().Query().Before("gorm:query").Register("tenant", func(db *gorm.DB) { narrow(db) }))
		api := resource.New(resource.Options{})
		collection.Define[Unit](api, db, "units", patient())
		c := serveOpenly(t, api)
		for _, narrow = range []func(db *gorm.DB){
			func(db *gorm.DB) { db.Where("tenant = ? OR tenant = ?", 1, 2) },
			func(db *gorm.DB) { db.Where(db.Statement.Table+".tenant = ?", 1) },
			func(db *gorm.DB) {
				db.Where(clause.Eq{Column: clause.Column{Table: clause.CurrentTable, Name: "tenant"}, Value: 1})
			},
		} {
			c.run(t,
				step{do: `GET units?filter={"parent.tenant":77}`, ids: []int{}},
				step{do: `GET units?filter={"id.$gt":0,"parent.id":[1,2],"tenant":1}`, ids: []int{4}},
				step{do: `GET units?filter={"allies.$exists":true}`, ids: []int{4}},
				step{do: `GET units?filter={"parent.$exists":false}`, ids: []int{1, 3}},
				step{do: "GET units?sort=-parent.tenant", ids: []int{4, 3, 1}},
				step{do: "GET units/3/allies", ids: []int{}},
				step{do: "GET units?fields=allies.id", data: `[{"allies":[]},{"allies":[]},{"allies":[{"id":1}]}]`},
				step{do: `DELETE units?filter={"parent.tenant":77}`, data: "0"},
			)
		}
		narrow = func(db *gorm.DB) {
			if db.Statement.Table == "alliances" {
				_ = db.AddError(errors.New("no tenant"))
			}
		}
		c.run(t, step{do: `GET units?filter={"allies.id":2}`, status: 500})
	})
}

func TestAnUpsertGivesCallbacksWhatMiddlewareProvides(t *testing.T) {
	type tenantKey struct{}
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE units (id {id}, tenant integer, parent_id integer)", "CREATE TABLE alliances (unit_id integer, ally_id integer)")
		require.NoError(t, db.Callback().Query().Before("gorm:query").Register("tenant", func(db *gorm.DB) {
			if db.Statement.Context.Value(tenantKey{}) == nil {
				_ = db.AddError(errors.New("no tenant"))
			}
		}))
		api := only[Unit](db, "units")
		api.RegisterResourceMiddleware("units", framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
			req.SetContext(context.WithValue(req.Context(), tenantKey{}, 1))
			return next()
		}))
		const request = `POST units:firstOrCreate?filterKeys[]=tenant {"tenant":1}`
		serveOpenly(t, api).run(t, step{do: request, status: 201}, step{do: request})
	})
}
