package collection_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"regexp"
	"testing"
	"time"

	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/internal/test/testdb"
)

// rentalSchema is a database that was not made for GORM. Braces hold what SQLite, PostgreSQL and MySQL each get.
var rentalSchema = []string{
	"postgres: CREATE TYPE rating AS ENUM ('G', 'PG', 'R', 'NC-17')",
	"postgres: CREATE DOMAIN year AS integer CHECK (VALUE >= 1901)",
	`CREATE TABLE {"Studio"|"Studio"|Studio} ({"StudioId" INTEGER|"StudioId" serial|StudioId int AUTO_INCREMENT} PRIMARY KEY, {NAME|name|NAME} varchar(20) NOT NULL UNIQUE)`,
	`CREATE TABLE film (
		film_id {INTEGER|integer GENERATED ALWAYS AS IDENTITY|smallint unsigned AUTO_INCREMENT} PRIMARY KEY,
		title varchar(30) NOT NULL,
		studio_id integer,
		released {integer|year|year},
		rating {text CHECK (rating IN ('G', 'PG', 'R', 'NC-17'))|rating|enum('G', 'PG', 'R', 'NC-17')} DEFAULT 'G',
		rate numeric(4,2) NOT NULL DEFAULT 4.99,
		week_rate numeric(6,2) GENERATED ALWAYS AS (rate * 7) STORED,
		features {json|jsonb|json},
		updated {TIMESTAMP|timestamp|timestamp} NOT NULL DEFAULT CURRENT_TIMESTAMP,
		FOREIGN KEY (studio_id) REFERENCES {"Studio"|"Studio"|Studio} ({"StudioId"|"StudioId"|StudioId}) ON DELETE SET NULL)`,
	"CREATE TABLE customer (code char(5) PRIMARY KEY, born date, active {boolean|smallint|tinyint(1)} NOT NULL DEFAULT 1)",
	`CREATE TABLE rental (customer char(5), day date, film_id {integer|integer|smallint unsigned} NOT NULL, returned {datetime|timestamptz|datetime(6)}, discount {real|real|float},
		PRIMARY KEY (customer, day),
		FOREIGN KEY (customer) REFERENCES customer (code) ON DELETE CASCADE,
		FOREIGN KEY (film_id) REFERENCES film (film_id) ON DELETE RESTRICT)`,
	`CREATE TABLE payment (id integer PRIMARY KEY, customer char(5), day date, amount numeric(10,2) NOT NULL,
		FOREIGN KEY (customer, day) REFERENCES rental (customer, day))`,
	"CREATE VIEW takings AS SELECT customer, count(*) AS payments, sum(amount) AS total FROM payment GROUP BY customer",

	`INSERT INTO {"Studio"|"Studio"|Studio} (name) VALUES ('Ealing'), ('Toho')`,
	`INSERT INTO film (title, studio_id, released, rating, rate, features, updated) VALUES
		('Ran', 2, 1985, 'R', 10, '["trailer", "commentary"]', '2024-01-01 12:00:00'), ('Ikiru', 2, NULL, 'PG', 4.5, '[]', '2024-01-02 23:30:00'),
		('Lost', NULL, 1950, NULL, 0.99, NULL, '2024-01-03 00:00:00')`,
	"INSERT INTO customer VALUES ('ALFKI', '1970-01-01', 1), ('BONAP', NULL, 0)",
	`INSERT INTO rental VALUES ('ALFKI', '2020-04-08', 1, '2020-04-10 09:00:00.5', 0.15), ('ALFKI', '2020-04-09', 2, NULL, NULL),
		('BONAP', '2020-04-08', 1, NULL, 0)`,
	"INSERT INTO payment VALUES (1, 'ALFKI', '2020-04-08', 9.5), (2, 'ALFKI', '2020-04-08', 90), (3, 'BONAP', '2020-04-08', 100.25)",
}

type (
	rentalStudio struct {
		ID    int          `json:"id" gorm:"column:StudioId;primaryKey"`
		Name  string       `json:"name"`
		Films []rentalFilm `json:"films" gorm:"foreignKey:StudioID"`
	}
	rentalFilm struct {
		ID       int             `json:"id" gorm:"column:film_id;primaryKey"`
		Title    string          `json:"title"`
		StudioID int             `json:"studioId"`
		Studio   *rentalStudio   `json:"studio"`
		Released int             `json:"released"`
		Rating   string          `json:"rating"`
		Rate     string          `json:"rate"`
		WeekRate decimal.Decimal `json:"weekRate"`
		Features []string        `json:"features" gorm:"serializer:json"`
		Updated  time.Time       `json:"updated"`
	}
	rentalCustomer struct {
		Code    string       `json:"code" gorm:"primaryKey"`
		Born    *time.Time   `json:"born"`
		Active  bool         `json:"active"`
		Rentals []rentalLoan `json:"rentals" gorm:"foreignKey:Customer"`
	}
	rentalLoan struct {
		Customer string          `json:"customer" gorm:"primaryKey"`
		Day      string          `json:"day" gorm:"primaryKey"`
		FilmID   int             `json:"filmId"`
		Film     *rentalFilm     `json:"film"`
		Returned *time.Time      `json:"returned"`
		Discount float64         `json:"discount"`
		Payments []rentalPayment `json:"payments" gorm:"foreignKey:Customer,Day;references:Customer,Day"`
	}
	rentalPayment struct {
		ID       int             `json:"id"`
		Customer *string         `json:"customer"`
		Day      *time.Time      `json:"day"`
		Amount   decimal.Decimal `json:"amount"`
	}
	rentalTakings struct {
		Customer string          `json:"customer"`
		Payments int             `json:"payments"`
		Total    decimal.Decimal `json:"total"`
	}
)

func (rentalStudio) TableName() string   { return "Studio" }
func (rentalFilm) TableName() string     { return "film" }
func (rentalCustomer) TableName() string { return "customer" }
func (rentalLoan) TableName() string     { return "rental" }
func (rentalPayment) TableName() string  { return "payment" }
func (rentalTakings) TableName() string  { return "takings" }

func rentals(t *testing.T, kind string) (client, *gorm.DB) {
	db := testdb.Open(t, sessions(t, kind)["Asia/Shanghai"])
	for _, statement := range rentalSchema {
		testdb.Exec(t, db, regexp.MustCompile(`{.*?}`).ReplaceAllStringFunc(statement, func(s string) string { return of(db, s[1:len(s)-1]) }))
	}
	api := resource.New(resource.Options{})
	collection.Define[rentalStudio](api, db, "studios", patient())
	collection.Define[rentalFilm](api, db, "films", patient())
	collection.Define[rentalCustomer](api, db, "customers", patient())
	collection.Define[rentalLoan](api, db, "rentals", patient())
	collection.Define[rentalPayment](api, db, "payments", patient())
	collection.Define[rentalTakings](api, db, "takings", patient(), collection.ReadOnly())
	c := serveOpenly(t, api)
	require.NoError(t, collection.Check(t.Context(), api))
	return c, db
}

func TestADatabaseWrittenByHandIsServedWhole(t *testing.T) {
	t.Parallel()
	for _, kind := range testdb.Kinds() {
		t.Run(kind, func(t *testing.T) {
			c, db := rentals(t, kind)
			c.run(t,
				step{do: "GET films/2?appends=studio", data: `{"id":2,"title":"Ikiru","studioId":2,"studio":{"id":2,"name":"Toho"},"released":null,"rating":"PG",` +
					`"rate":"4.50","weekRate":"31.5","features":[],"updated":"2024-01-02T15:30:00Z"}`},
				step{do: `GET films?filter={"rate.$lt":"10","updated.$dateOn":"2024-01-02"}&sort=-weekRate`, ids: []int{2, 3}},
				step{do: `GET films?filter={"features.$anyOf":["trailer"],"rating.$startsWith":"r","studio.name":"Toho"}`, ids: []int{1}},
				step{do: "GET rentals/ALFKI,2020-04-08?fields=day,discount,film.title,payments.amount",
					data: `{"day":"2020-04-08","discount":0.15,"film":{"title":"Ran"},"payments":[{"amount":"9.5"},{"amount":"90"}]}`},
				step{do: `GET customers?filter={"rentals.payments.amount.$gt":100,"active":false}&fields=code,born`, data: `[{"code":"BONAP","born":null}]`},
				step{do: "GET takings?sort=-total", data: `[{"customer":"BONAP","payments":1,"total":"100.25"},{"customer":"ALFKI","payments":2,"total":"99.5"}]`},
				step{do: `GET takings?filter={"total.$lt":"100"}&fields=customer`, data: `[{"customer":"ALFKI"}]`},
			)
			sendEverythingBack(t, c, db)
			c.run(t,
				step{do: `POST studios/1/films?except=updated {"title":"Kind Hearts","rate":2,"released":1949}`, status: 201,
					data: `{"id":4,"title":"Kind Hearts","studioId":1,"released":1949,"rating":"G","rate":"2.00","weekRate":"14","features":null}`},
				step{do: `PUT films/4?fields=weekRate,updated {"rate":"3","updated":"2024-06-01T12:00:00+02:00"}`, data: `{"weekRate":"21","updated":"2024-06-01T10:00:00Z"}`},
				step{do: `PUT films/4 {"weekRate":"1"}`, status: 422, fields: "weekRate"},
				step{do: `PUT films/4 {"rate":"100"}`, status: 422, fields: "rate"},
				step{do: `PUT films/4 {"rating":"X"}`, status: 422},
				step{do: `POST customers/BONAP/rentals?fields=day {"day":"2020-05-01T00:00:00+02:00","filmId":4}`, status: 201, data: `{"day":"2020-05-01"}`},
				step{do: `POST rentals/BONAP,2020-05-01/payments {"id":9,"amount":"3"}`, status: 201, has: `"day":"2020-05-01T00:00:00Z"`},
				step{do: `POST rentals:update?filter={"filmId":1} {"discount":0.3}`, data: "2"},
				step{do: `GET rentals?filter={"discount":0.3}&fields=customer`, data: `[{"customer":"ALFKI"},{"customer":"BONAP"}]`},
				step{do: "DELETE films/1", status: 409},
				step{do: "DELETE rentals/ALFKI,2020-04-09", data: "1"},
				step{do: "DELETE studios/2", data: "1"},
				step{do: `GET films?filter={"studioId":null}`, ids: []int{1, 2, 3}},
				step{do: "POST takings {}", status: 405},
			)
		})
	}
}

// sendEverythingBack holds that an update with each record as it was read changes no table.
func sendEverythingBack(t *testing.T, c client, db *gorm.DB) {
	for name, table := range map[string]string{"studios": "Studio", "films": "film", "customers": "customer", "rentals": "rental", "payments": "payment"} {
		before := rowsIn(t, db, table)
		var records []object
		require.NoError(t, json.Unmarshal(c.do("GET "+name).parsed(t).Data, &records))
		require.Len(t, records, len(before))
		for _, r := range records {
			key := map[string]any{"customers": r["code"], "rentals": fmt.Sprint(r["customer"], ",", r["day"])}[name]
			if key == nil {
				key = r["id"]
			}
			got := c.do(fmt.Sprintf("PUT %s/%v %s", name, key, encode(r)))
			assert.Equal(t, http.StatusOK, got.status, got.text)
		}
		assert.Equal(t, before, rowsIn(t, db, table), name)
	}
}

func rowsIn(t *testing.T, db *gorm.DB, table string) (all [][]any) {
	rows, err := db.Table(table).Order("1, 2").Rows()
	require.NoError(t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	require.NoError(t, err)
	for rows.Next() {
		row := make([]any, len(columns))
		for i := range row {
			row[i] = new(any)
		}
		require.NoError(t, rows.Scan(row...))
		all = append(all, row)
	}
	require.NoError(t, rows.Err())
	return all
}

type stockedPart struct {
	ID       int           `json:"id"`
	Price    string        `json:"price"`
	ParentID *int          `json:"parentId"`
	Parts    []stockedPart `json:"parts" gorm:"foreignKey:ParentID"`
}

// TableName is in the schema that the naming strategy's prefix names.
func (stockedPart) TableName(n schema.Namer) string { return n.TableName("Part") }

func TestATableInAnotherSchema(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		db = newServer(t, db.Name()).DB // as a user who has more than one database
		pool, err := db.DB()
		require.NoError(t, err)
		pool.SetMaxOpenConns(1) // on SQLite only that one has it attached
		other := "stock"
		if db.Name() == "mysql" {
			require.NoError(t, testdb.New(t, "mysql").Raw("SELECT DATABASE()").Scan(&other).Error)
		}
		db.NamingStrategy = schema.NamingStrategy{TablePrefix: other + "."}
		testdb.Exec(t, db, "sqlite: ATTACH ':memory:' AS stock", "postgres: CREATE SCHEMA stock",
			"CREATE TABLE parts (id integer PRIMARY KEY, price text)",
			"CREATE TABLE "+other+".parts (id integer PRIMARY KEY, price numeric(5,2), parent_id integer)",
			"INSERT INTO "+other+".parts VALUES (1, 10, NULL), (2, 9, 1)")
		api := resource.New(resource.Options{})
		collection.Define[stockedPart](api, db, "parts", patient())
		serveOpenly(t, api).run(t,
			step{do: `GET parts?filter={"parts.price.$lt":10}&fields=price`, data: `[{"price":"10.00"}]`},
			step{do: `PUT parts/2?fields=price {"price":"8"}`, data: `{"price":"8.00"}`},
			step{do: "GET parts?sort=price", ids: []int{2, 1}},
		)
		assert.NoError(t, collection.Check(t.Context(), api))
	})
}
