package collection_test

import (
	"context"
	"database/sql"
	"fmt"
	"log"
	"strings"
	"testing"
	"time"

	"github.com/libtnb/sqlite"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/driver/mysql"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/internal/test/testenv"
)

// checked builds an API of collections named a, b and so on, and returns what Check says of it.
func checked(t *testing.T, db *gorm.DB, models ...definer) error {
	t.Helper()
	api := resource.New(resource.Options{})
	for i, define := range models {
		define(api, db, string(rune('a'+i)), patient())
	}
	serveOpenly(t, api)
	return collection.Check(t.Context(), api)
}

func TestCheckNamesEachDisagreementAndItsFix(t *testing.T) {
	type (
		Singer struct {
			SingerID int `json:"id" gorm:"primaryKey"`
		}
		Disc struct {
			DiscID   int             `json:"id" gorm:"primaryKey"`
			SingerID int             `json:"singerId"`
			Singer   *Singer         `json:"singer" gorm:"foreignKey:SingerID"`
			Titel    string          `json:"title"`
			Price    decimal.Decimal `json:"price"`
			Made     int             `json:"made"`
			Fans     []Singer        `json:"fans" gorm:"many2many:fans"`
			Rank     int             `json:"rank" gorm:"->;-:migration"`
		}
		Groove struct {
			DiscID int `json:"discId" gorm:"primaryKey"`
		}
		Sale   struct{ ID int }
		Absent struct{ ID int }
	)
	onEach(t, func(t *testing.T, db *gorm.DB) {
		db = newServer(t, db.Name()).DB // as a user who would see a trigger that fills the label
		testdb.Exec(t, db,
			"CREATE TABLE singers (singer_id integer PRIMARY KEY)",
			`CREATE TABLE discs (disc_id integer PRIMARY KEY, singer_id integer, title text, price text, made json, label varchar(9) NOT NULL,
				kept integer NOT NULL DEFAULT 1, FOREIGN KEY (singer_id) REFERENCES singers (singer_id))`,
			"CREATE TABLE grooves (disc_id integer, side integer DEFAULT 1, PRIMARY KEY (disc_id, side))",
			"CREATE VIEW sales AS SELECT count(*) AS id FROM discs")
		err := checked(t, db, collection.Define[Singer], collection.Define[Disc], collection.Define[Groove], collection.Define[Sale], collection.Define[Absent])
		require.Error(t, err)
		lines := strings.Split(err.Error(), "\n")
		want := []string{
			`"b".*Titel: .* no column titel \(it has title\).*gorm:"column:`,
			`"b".*Made: int cannot be read from the json column`,
			`"b".*Singer: .*foreign key is from discs\(singer_id\).*gorm:"belongsTo;foreignKey:SingerID;references:SingerID"`,
			`"b".*Fans: there is no join table .fans`,
			`"b".*label needs a value.*default`,
			`"c".*not unique.*\(disc_id, side\)`,
			`"d".*view.*ReadOnly`,
			`"e".*no table .absents.*migrate`,
		}
		require.Len(t, lines, len(want), err.Error())
		for i, pattern := range want {
			assert.Regexp(t, pattern, lines[i])
		}
	})
}

func TestTheFixForAMisreadAssociationWorks(t *testing.T) {
	type (
		Singer struct {
			SingerID int `json:"id" gorm:"primaryKey"`
		}
		Disc struct {
			DiscID   int     `json:"id" gorm:"primaryKey"`
			SingerID int     `json:"-"`
			Singer   *Singer `json:"singer" gorm:"belongsTo;foreignKey:SingerID;references:SingerID"`
		}
	)
	db := openSQLite(t)
	testdb.Exec(t, db, "CREATE TABLE singers (singer_id integer PRIMARY KEY)",
		"CREATE TABLE discs (disc_id integer PRIMARY KEY, singer_id integer REFERENCES singers)")
	assert.NoError(t, checked(t, db, collection.Define[Singer], collection.Define[Disc]))
}

// GORM takes each of these associations for a has-one, since both models have the foreign key's name.
func TestAForeignKeyWithTheNameOfItsKey(t *testing.T) {
	type (
		Client struct {
			ClientID string `json:"id" gorm:"primaryKey"`
		}
		Job struct {
			ID       int     `json:"id"`
			ClientID *string `json:"clientId"`
			Client   *Client `json:"client" gorm:"foreignKey:ClientID;references:ClientID"`
		}
		Badge struct {
			ID       int     `json:"id"`
			ClientID *string `json:"clientId" gorm:"unique"`
			Client   *Client `json:"client" gorm:"foreignKey:ClientID;references:ClientID"`
		}
	)
	db := openSQLite(t)
	testdb.Exec(t, db, "CREATE TABLE clients (client_id text PRIMARY KEY)",
		"CREATE TABLE jobs (id integer PRIMARY KEY, client_id text REFERENCES clients)",
		"CREATE TABLE badges (id integer PRIMARY KEY, client_id text UNIQUE REFERENCES clients)")
	api := only[Client](db, "clients")
	collection.Define[Job](api, db, "jobs", patient())
	collection.Define[Badge](api, db, "badges", patient())
	serveOpenly(t, api).run(t,
		step{do: `POST clients [{"id":"a"},{"id":"b"}]`, status: 201},
		step{do: `POST jobs {"clientId":"a"}`, status: 201},
		step{do: `POST jobs/1/client:set ["b"]`},
		step{do: "GET jobs/1?appends=client", data: `{"id":1,"clientId":"b","client":{"id":"b"}}`},
	)
	assert.Regexp(t, `^collection "badges".*the other way round.*belongsTo[^\n]*$`, collection.Check(t.Context(), api))
}

func TestCheckPassesWhatGORMMigrated(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.SetupJoinTable(&Folder{}, "Readers", &Share{}))
		require.NoError(t, db.AutoMigrate(&Sample{}, &Reader{}, &Folder{}, &Sticker{}, &User{}, &Profile{}, &Topic{}, &Post{}, &Comment{}))
		assert.NoError(t, checked(t, db, collection.Define[Sample], collection.Define[Reader], collection.Define[Folder], collection.Define[Sticker],
			collection.Define[User], collection.Define[Profile], collection.Define[Topic], collection.Define[Post], collection.Define[Comment]))
	})
}

func TestStartRefusesWhatCheckFinds(t *testing.T) {
	db := openSQLite(t)
	build := func() (*framework.App, *resource.API) {
		api, app := resource.New(resource.Options{}), framework.New()
		collection.Define[cell[string]](api, db, "cells")
		acl.New(api).Allow("*", acl.Public)
		api.Mount(app)
		return app, api
	}
	app, api := build()
	require.ErrorContains(t, collection.Check(t.Context(), api), "not built")
	err := app.Start(t.Context())
	require.ErrorContains(t, err, "no table")
	assert.ErrorContains(t, err, collection.Check(t.Context(), api).Error())

	app, _ = build()
	_, err = app.Build()
	require.NoError(t, err)
	require.NoError(t, db.AutoMigrate(&cell[string]{}))
	require.NoError(t, app.Start(t.Context()))
	require.NoError(t, app.Stop(t.Context()))
}

func TestCheckReportsSettingsOfMySQL(t *testing.T) {
	t.Parallel()
	address := testdb.Address(t, "mysql")
	testdb.Exec(t, open(t, testdb.Dialector(t, "mysql", address)), "CREATE TABLE cells (id serial PRIMARY KEY, note text, v timestamp NULL)")
	plain, _, _ := strings.Cut(testenv.MySQLDSN(t, address), "?")
	for settings, want := range map[string]string{
		"parseTime=true&time_zone='%2B08:00'&loc=Asia%2FShanghai": "",
		"time_zone='%2B00:00'":                                     "parseTime=true",
		"parseTime=true&time_zone='%2B08:00'":                      "",
		"parseTime=true&time_zone='%2B01:00'&loc=Europe%2FBerlin":  "same zone",
		"parseTime=true&time_zone='%2B00:00'&sql_mode=''":          "",
		"parseTime=true&time_zone='%2B00:00'&charset=utf8":         "charset=utf8mb4",
		"parseTime=true&time_zone='%2B00:00'&foreign_key_checks=0": "foreign_key_checks",
	} {
		pool, err := sql.Open("mysql", plain+"?"+settings)
		require.NoError(t, err)
		err = checked(t, open(t, mysql.New(mysql.Config{Conn: pool})), over[*time.Time]())
		if want == "" {
			assert.NoError(t, err)
		} else if assert.ErrorContains(t, err, want, settings) {
			assert.NotContains(t, err.Error(), "\n", settings)
		}
	}
	db := open(t, testdb.Dialector(t, "mysql", address))
	testdb.Exec(t, db, "ALTER TABLE cells ENGINE=MyISAM")
	assert.ErrorContains(t, checked(t, db, over[*time.Time]()), "ENGINE=InnoDB")
}

func ExampleCheck() {
	type Invoice struct {
		ID    int    `json:"id"`
		Total string `json:"total"`
	}
	db, err := gorm.Open(sqlite.Open(":memory:"))
	if err != nil {
		log.Fatal(err)
	}
	db.Exec("CREATE TABLE invoices (id integer PRIMARY KEY, totals numeric(10,2))")

	api := resource.New(resource.Options{})
	collection.Define[Invoice](api, db, "invoices")
	acl.New(api).Allow("*", acl.Public)
	app := framework.New()
	api.Mount(app)
	if _, err := app.Build(); err != nil {
		log.Fatal(err)
	}
	fmt.Println(collection.Check(context.Background(), api))
	// Output:
	// collection "invoices" (collection_test.Invoice): Total: `invoices` has no column total (it has totals), so the field cannot be read or written; add the column, name it with gorm:"column:…", or tag the field gorm:"-"
}
