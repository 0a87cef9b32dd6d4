package collection_test

import (
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
)

// Level is a number in the database and a word on the wire.
type Level int

var levels = []string{"low", "high"}

func (l Level) MarshalText() ([]byte, error) { return []byte(levels[l]), nil }

func (l *Level) UnmarshalText(text []byte) error {
	if *l = Level(slices.Index(levels, string(text))); *l < 0 {
		return errors.New("no such level")
	}
	return nil
}

type Address struct {
	City string `json:"city"`
	Zip  string `json:"zip"`
	Note string `json:"-"`
}

type Extras struct {
	Colour string `json:"colour,omitempty"`
}

// Sample has a field of every sort, and a table and a column that need quotes.
type Sample struct {
	ID uint `json:"id"`
	*Extras
	Order   int8             `json:"order" gorm:"column:order"`
	Big     int64            `json:"big,string"`
	Count   uint64           `json:"count"`
	Narrow  int              `json:"narrow" gorm:"type:integer"`
	Ratio   float32          `json:"ratio"`
	Short   string           `json:"short" gorm:"size:3"`
	Nick    sql.NullString   `json:"nick,omitzero"`
	Score   sql.Null[int64]  `json:"score,omitzero"`
	Due     *time.Time       `json:"due"`
	Level   Level            `json:"level"`
	Labels  []string         `json:"labels" gorm:"serializer:json"`
	Data    []byte           `json:"data"`
	Home    Address          `json:"home" gorm:"embedded;embeddedPrefix:home_"`
	Active  bool             `json:"active" gorm:"default:true"`
	Rank    *int             `json:"rank" gorm:"default:(3+4)"`
	State   string           `json:"state" gorm:"default:new" validate:"oneof=new old"`
	Once    string           `json:"once" gorm:"<-:create"`
	Created int64            `json:"-" gorm:"autoCreateTime"`
	Skipped map[string]Level `json:"-" gorm:"-"`
}

func (Sample) TableName() string { return "Select From" }

func TestFieldTypes(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&Sample{}))
		api := resource.New(resource.Options{})
		collection.Define[Sample](api, db, "samples", patient())
		c := serveOpenly(t, api)
		const common = `"colour":"red","order":-128,"big":"9007199254740993","count":9223372036854775807,"narrow":1,"ratio":4.1,"short":"äöü",` +
			`"level":"high","labels":["a"],"data":"AAE=","home":{"city":"Porto","zip":"4000"},"active":false,"rank":null,"state":"old","once":"first"`
		const whole = `{"id":1,` + common + `,"nick":{"String":"x","Valid":true},"score":{"V":3,"Valid":true},"due":"2024-03-10T10:00:00.123456Z"}`
		c.run(t,
			step{do: `POST samples {` + common + `,"nick":"x","score":3,"due":"2024-03-10T12:00:00.123456789+02:00"}`, status: 201, data: whole},
			step{do: "PUT samples/1 " + whole, data: whole},
			step{do: `POST samples?fields=active,rank,state,nick,colour {}`, status: 201, data: `{"active":true,"rank":7,"state":"new"}`},
			step{do: `POST samples?fields=due {"due":"2024-03-10T10:00:00.123457Z"}`, status: 201},
			step{do: `POST samples?fields=due {"due":"2024-03-10T23:59:59.999999Z"}`, status: 201},

			step{do: `GET samples?filter={"order":-128,"big":"9007199254740993","ratio":4.1,"nick.$startsWith":"X","score.$gt":2,"level":"high","colour":"red"}`, ids: []int{1}},
			step{do: `GET samples?filter={"home":{"city":"Porto"},"home.zip.$ne":"","labels.$exists":true,"data.$ne":null}`, ids: []int{1}},
			step{do: `GET samples?filter={"nick":null,"level":["low"],"count.$gt":-1}`, ids: []int{2, 3, 4}},
			step{do: `GET samples?filter={"due.$gt":"2024-03-10T10:00:00.123456Z"}`, ids: []int{3, 4}},
			step{do: `GET samples?filter={"due.$dateOn":"2024-03-10"}&sort=-due`, ids: []int{4, 3, 1}},
			step{do: "GET samples?sort=home.city,-order", ids: []int{4, 3, 2, 1}},
			step{do: `GET samples?filter={"level":"middle"}`, status: 400, fields: "level"},
			step{do: `GET samples?filter={"labels":"a"}`, status: 400, fields: "labels"},
			step{do: `GET samples?filter={"home.Note":"a"}`, status: 400},
			step{do: "GET samples?sort=labels", status: 400},

			step{do: `PUT samples/1?fields=home,nick,labels,due,colour {"home":{"zip":""},"nick":null,"labels":["b","c"],"due":"2025-01-02","colour":""}`,
				data: `{"home":{"city":"Porto","zip":""},"labels":["b","c"],"due":"2025-01-02T00:00:00Z"}`},
			step{do: `POST samples:update?filterByTk[]=1&filterByTk[]=2 {"labels":["d"],"home":{"zip":"9"}}`, data: `2`},
			step{do: `GET samples?fields=labels,home&pageSize=2`, data: `[{"labels":["d"],"home":{"city":"Porto","zip":"9"}},{"labels":["d"],"home":{"city":"","zip":"9"}}]`},
		)
		for field, value := range map[string]string{
			"order": "128", "count": "-1", "big": `"9223372036854775808"`, "ratio": "1e39", "level": `"middle"`, "labels": `["\u0000"]`,
			"due": `"0000-01-01T00:00:00+01:00"`, "data": `"?"`, "short": `"four"`, "active": "null", "state": `""`, "once": `"second"`, "home": "null",
		} {
			c.run(t, step{do: fmt.Sprintf(`PUT samples/1 {%q:%s}`, field, value), status: 422, fields: field})
		}
		c.run(t, step{do: `PUT samples/1 {"home":{"Note":"x"}}`, status: 422, fields: "home.Note"})
		if db.Name() != "sqlite" { // SQLite's integers are all 64 bits wide
			c.run(t, step{do: `PUT samples/1 {"narrow":3000000000}`, status: 422, fields: "narrow"})
		}
	})
}

type (
	// Country has a key that its creator chooses.
	Country struct {
		Code   string `json:"code" gorm:"primaryKey;size:20"`
		Cities []City `json:"cities"`
	}
	// City has a key that a hook makes.
	City struct {
		ID          string  `json:"id" gorm:"type:uuid"`
		Name        string  `json:"name"`
		CountryCode *string `json:"countryCode"`
		Twins       []*City `json:"twins" gorm:"many2many:twins"`
	}
)

func (c *City) BeforeCreate(*gorm.DB) error {
	if c.ID == "" {
		random := make([]byte, 6)
		_, _ = rand.Read(random)
		c.ID = fmt.Sprintf("%s%x", cityID[:24], random)
	}
	return nil
}

const cityID = "6ba7b810-9dad-41d1-80b4-00c04fd430c8"

func TestKeysThatAreNoNumbers(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		id := of(db, "uuid|uuid|uuid|char(36)")
		execute(t, db, "CREATE TABLE countries (code varchar(20) PRIMARY KEY)",
			"CREATE TABLE cities (id "+id+" PRIMARY KEY, name text, country_code varchar(20), FOREIGN KEY (country_code) REFERENCES countries (code))",
			"CREATE TABLE twins (city_id "+id+", twin_id "+id+", PRIMARY KEY (city_id, twin_id))")
		insert(t, db, &City{ID: cityID, Name: "Porto"})
		api := resource.New(resource.Options{})
		collection.Define[Country](api, db, "countries", patient())
		collection.Define[City](api, db, "cities", patient())
		porto, noKey := strings.ToUpper(cityID), http.StatusBadRequest
		if id != "uuid" { // a text is just that
			porto, noKey = cityID, http.StatusOK
		}
		serveOpenly(t, api).run(t,
			step{do: `POST countries {"code":"a/b:c \"d"}`, status: 201},
			step{do: `POST countries {"code":"PT"}`, status: 201, data: `{"code":"PT"}`},
			step{do: `POST countries {"code":"PT"}`, status: 409, fields: "code"},
			step{do: `POST countries {}`, status: 422, fields: "code"},
			step{do: `PUT countries/PT {"code":"ES"}`, status: 422, fields: "code"},
			step{do: `POST countries/a%2Fb%3Ac%20%22d/cities {"name":"Bristol","id":"` + cityID + `"}`, status: 201, lacks: cityID},
			step{do: `POST countries/PT/cities:add ["` + porto + `"]`, data: `1`},
			step{do: "GET countries?fields=code,cities.name", data: `[{"code":"PT","cities":[{"name":"Porto"}]},{"code":"a/b:c \"d","cities":[{"name":"Bristol"}]}]`},
			step{do: `POST cities/` + cityID + `/twins:create {"name":"Jena"}`, status: 201},
			step{do: "GET cities?sort=name&fields=name,twins.name",
				data: `[{"name":"Bristol","twins":[]},{"name":"Jena","twins":[]},{"name":"Porto","twins":[{"name":"Jena"}]}]`},
			step{do: `GET cities?filter={"twins.name":"Jena"}&fields=name`, data: `[{"name":"Porto"}]`},
			step{do: `DELETE cities?filter={"name":"Jena"}`, data: `1`},
			step{do: "GET cities/porto", status: 404},
			step{do: `GET cities?filter={"id":"porto"}`, status: noKey},
			step{do: "GET countries/%00", status: 404},
		)
	})
}

type (
	Folder struct {
		gorm.Model
		Name     string    `json:"name"`
		ParentID *uint     `json:"parentId"`
		Parent   *Folder   `json:"parent"`
		Children []Folder  `json:"children" gorm:"foreignKey:ParentID"`
		Stickers []Sticker `json:"stickers" gorm:"polymorphic:Owner"`
		Readers  []Reader  `json:"readers" gorm:"many2many:shares"`
	}
	Reader struct {
		ID      uint     `json:"id"`
		Sticker *Sticker `json:"sticker" gorm:"polymorphic:Owner"`
	}
	Sticker struct {
		ID        uint   `json:"id"`
		OwnerID   uint   `json:"-"`
		OwnerType string `json:"-"`
	}
	// Share is a join table with a model of its own.
	Share struct {
		FolderID  uint `gorm:"primaryKey"`
		ReaderID  uint `gorm:"primaryKey"`
		CreatedAt time.Time
		DeletedAt gorm.DeletedAt
	}
)

func TestSoftDeletesSelfReferencesAndPolymorphism(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.SetupJoinTable(&Folder{}, "Readers", &Share{}))
		require.NoError(t, db.AutoMigrate(&Reader{}, &Folder{}, &Sticker{}))
		api := resource.New(resource.Options{})
		collection.Define[Folder](api, db, "folders", patient())
		collection.Define[Reader](api, db, "readers", patient())
		collection.Define[Sticker](api, db, "stickers", patient())
		serveOpenly(t, api).run(t,
			step{do: `POST folders {"name":"root","CreatedAt":"1999-01-01T00:00:00Z","DeletedAt":"1999-01-01T00:00:00Z"}`, status: 201, has: `"DeletedAt":null`, lacks: "1999-"},
			step{do: `POST folders/1/children {"name":"b"}`, status: 201},
			step{do: `POST folders/2/children {"name":"a"}`, status: 201},
			step{do: `PUT folders/1 {"name":"top","UpdatedAt":"1999-01-01T00:00:00Z"}`, lacks: "1999-"},
			step{do: "GET folders?sort=-UpdatedAt", ids: []int{1, 3, 2}},
			step{do: "GET folders/3?fields=parent.name,parent.parent.name", data: `{"parent":{"name":"b","parent":{"name":"top"}}}`},
			step{do: `GET folders?filter={"children.children.name":"a"}`, ids: []int{1}},
			step{do: "GET folders?sort=parent.name", ids: []int{3, 2, 1}},

			step{do: "POST readers {}", status: 201},
			step{do: "POST folders/1/stickers {}", status: 201},
			step{do: "PUT readers/1/sticker {}", data: `{"id":2}`},
			step{do: "GET folders/1?fields=stickers", data: `{"stickers":[{"id":1}]}`},
			step{do: `GET readers?filter={"sticker.id":1}`, ids: []int{}},
			step{do: "POST folders/1/stickers:set [2]", data: `2`},
			step{do: "GET readers/1?appends=sticker", data: `{"id":1,"sticker":null}`},
			step{do: "GET folders/1/stickers", ids: []int{2}},

			step{do: "POST folders/1/readers:toggle/1", data: `true`},
			step{do: "POST folders/1/readers:toggle/1", data: `false`},
			step{do: `GET folders?filter={"readers.$exists":true}`, ids: []int{}},
			step{do: "GET folders/1?fields=readers", data: `{"readers":[]}`},
			step{do: "POST folders/1/readers:toggle/1", data: `true`},
			step{do: "GET folders/1/readers", ids: []int{1}},

			step{do: "DELETE folders/2", data: `1`},
			step{do: "DELETE folders/2", status: 404},
			step{do: `PUT folders/2 {"name":"back"}`, status: 404},
			step{do: `PUT folders/1 {"parentId":2}`, status: 422, fields: "parentId"},
			step{do: "GET folders/2/children", status: 404},
			step{do: "GET folders?fields=parent.name,children.name", data: `[{"parent":null,"children":[]},{"parent":null,"children":[]}]`},
			step{do: `GET folders?filter={"$or":[{"children.name":"b"},{"parent.$exists":true}]}`, ids: []int{}},
			step{do: "GET folders?sort=parent.name", ids: []int{1, 3}},
		)
		var kept int64
		require.NoError(t, db.Unscoped().Model(&Folder{}).Count(&kept).Error)
		require.EqualValues(t, 3, kept)
	})
}
