package collection_test

import (
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
)

type Basket struct {
	ID      int              `json:"id"`
	Buyer   string           `json:"buyer"`
	Fruits  []Fruit          `json:"fruits"`
	Count   int              `json:"count" gorm:"-"`
	Mean    float64          `json:"mean" gorm:"-"`
	Worth   *decimal.Decimal `json:"worth" gorm:"-"`
	Latest  *time.Time       `json:"latest" gorm:"-"`
	Shout   string           `json:"shout" gorm:"-"`
	IsEmpty bool             `json:"isEmpty" gorm:"-"`
}

type Fruit struct {
	ID       int             `json:"id"`
	BasketID int             `json:"basketId"`
	Basket   *Basket         `json:"basket"`
	Price    decimal.Decimal `json:"price"`
	Units    int             `json:"units"`
	At       time.Time       `json:"at"`
	Double   int             `json:"double" gorm:"-"`
}

func TestAComputedFieldIsLikeAColumn(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE baskets (id {id}, buyer varchar(20))",
			"CREATE TABLE fruits (id {id}, basket_id integer, price numeric(8,2), units integer, at {time})",
			"INSERT INTO baskets VALUES (1,'ann'), (2,'bob?'), (3,'cy')")
		day := func(n int) time.Time { return time.Date(2024, 3, n, 12, 0, 0, 0, time.UTC) }
		insert(t, db, []Fruit{
			{ID: 1, BasketID: 1, Price: decimal.New(125, -2), Units: 1, At: day(1)},
			{ID: 2, BasketID: 1, Price: decimal.New(25, -1), Units: 4, At: day(2)},
			{ID: 3, BasketID: 2, Price: decimal.New(105, -1), Units: 2, At: day(3)},
		})
		of := func(total string) string { return "SELECT " + total + " FROM fruits f WHERE f.basket_id = {table}.id" }
		api := resource.New(resource.Options{})
		collection.Define[Basket](api, db, "baskets", patient(), collection.WithSearch("shout"),
			collection.WithComputed("count", of("count(*)")), collection.WithComputed("mean", of("avg(f.units)")),
			collection.WithComputed("worth", of("sum(f.price)")), collection.WithComputed("latest", of("max(f.at)")),
			collection.WithComputed("shout", "replace(upper({table}.buyer), '?', '@0') -- loud"),
			collection.WithComputed("isEmpty", "NOT EXISTS ("+of("1")+")"))
		collection.Define[Fruit](api, db, "fruits", patient(), collection.WithComputed("double", "{table}.units + {table}.units"))
		const ann = `"id":1,"count":2,"mean":2.5,"worth":"3.75","latest":"2024-03-02T12:00:00Z","isEmpty":false`
		serveOpenly(t, api).run(t,
			step{do: "GET baskets/1", data: `{` + ann + `,"buyer":"ann","shout":"ANN"}`},
			step{do: "GET baskets/3", data: `{"id":3,"buyer":"cy","count":0,"mean":null,"worth":null,"latest":null,"shout":"CY","isEmpty":true}`},
			step{do: "GET fruits?fields=double,basket.shout&sort=-basket.worth,double", data: `[{"double":4,"basket":{"shout":"BOB@0"}},{"double":2,"basket":{"shout":"ANN"}},{"double":8,"basket":{"shout":"ANN"}}]`},
			step{do: `GET baskets?filter={"count":[0,1],"isEmpty":false}`, ids: []int{2}},
			step{do: `GET baskets?filter={"mean.$gt":2.25,"worth":"3.75","latest.$dateOn":"2024-03-02","fruits.double":8}`, ids: []int{1}},
			step{do: `GET baskets?filter={"shout":["ann","CY"]}`, ids: []int{3}},
			step{do: "GET baskets?q=bo", ids: []int{2}},
			step{do: "GET baskets?sort=-latest", ids: []int{2, 1, 3}},
			step{do: `POST baskets:query {"dimensions":[{"field":"isEmpty"},{"field":"latest","format":"YYYY-MM"}],"measures":[{"field":"worth","aggregation":"sum"},{"field":"count","aggregation":"max"}]}`,
				data: `[{"isEmpty":false,"latest":"2024-03","worth":"14.25","count":2},{"isEmpty":true,"latest":null,"worth":null,"count":0}]`},
			step{do: `PUT baskets/1 {"buyer":"di","count":9,"shout":"ANN"}`, data: `{` + ann + `,"buyer":"di","shout":"DI"}`},
			step{do: `POST baskets?fields=count,shout {"buyer":"ed","count":9}`, status: 201, data: `{"count":0,"shout":"ED"}`},
			step{do: `POST baskets:update?filter={"count":1} {"buyer":"one"}`, data: "1"},
			step{do: `DELETE baskets?filter={"isEmpty":true}`, data: "2"},
		)
	})
}

func TestOnlyAFieldThatIsNoColumnIsComputed(t *testing.T) {
	t.Parallel()
	require.ErrorContains(t, buildError[Fruit](t, collection.WithComputed("Double", "1")), "no such field")
	require.ErrorContains(t, buildError[Fruit](t, collection.WithComputed("units", "1")), `tag it gorm:"-"`)
	require.ErrorContains(t, buildError[Fruit](t, collection.WithComputed("double", " ")), "give an expression")
	require.ErrorContains(t, buildError[Fruit](t, collection.WithComputed("double", "1"), collection.WithComputed("double", "2")), "twice")
}
