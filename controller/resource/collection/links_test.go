package collection_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
)

type Squad struct {
	ID       int       `json:"id"`
	Owner    string    `json:"owner"`
	Athletes []Athlete `json:"athletes" gorm:"many2many:places"`
	Cheers   []Cheer   `json:"cheers" gorm:"polymorphic:About"`
	Crest    *Crest    `json:"crest"`
}

type Athlete struct {
	ID     int     `json:"id"`
	Name   string  `json:"name"`
	Cheers []Cheer `json:"cheers" gorm:"polymorphic:About"`
}

type Cheer struct {
	ID        int    `json:"id"`
	AboutType string `json:"aboutType"`
	AboutID   int    `json:"aboutId"`
}

type Crest struct {
	ID        int            `json:"id"`
	SquadID   *int           `json:"squadId"`
	Colour    string         `json:"colour"`
	DeletedAt gorm.DeletedAt `json:"-"`
}

func squads(t *testing.T, db *gorm.DB, places string) *resource.API {
	t.Helper()
	execute(t, db, "DROP TABLE IF EXISTS places", "DROP TABLE IF EXISTS athletes", "DROP TABLE IF EXISTS squads",
		"CREATE TABLE squads (id {id}, owner varchar(9))", "INSERT INTO squads VALUES (1, 'ann'), (2, 'bob')",
		"CREATE TABLE athletes (id {id}, name varchar(9))", "INSERT INTO athletes VALUES (1, 'a'), (2, 'b'), (3, 'c')",
		"CREATE TABLE places (squad_id integer, athlete_id integer, "+places+")")
	api := resource.New(resource.Options{})
	collection.Define[Squad](api, db, "squads", patient())
	collection.Define[Athlete](api, db, "athletes", patient())
	collection.Define[Cheer](api, db, "cheers", patient())
	collection.Define[Crest](api, db, "crests", patient())
	return api
}

func TestADestroyKeepsToTheRulesOfAJoinTable(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		const key = "FOREIGN KEY (athlete_id) REFERENCES athletes (id) ON DELETE "
		for _, c := range []struct {
			places string
			status int
			left   string
		}{
			{key + "NO ACTION", 200, "2"},
			{key + "RESTRICT", 409, "1 2"},
			{key + "SET NULL", 200, "0 2"},
			{"goals integer DEFAULT 3, " + key + "CASCADE", 200, "2"},
			{"goals integer DEFAULT 3, " + key + "NO ACTION", 409, "1 2"},
			{"goals integer DEFAULT 3", 409, "1 2"},
			{"goals integer", 200, "2"},
			{"id {id}, since timestamp DEFAULT CURRENT_TIMESTAMP", 200, "2"},
		} {
			client := serveOpenly(t, squads(t, db, c.places))
			execute(t, db, "INSERT INTO places (squad_id, athlete_id) VALUES (1, 1), (1, 2)")
			assert.Equal(t, c.status, client.do("DELETE athletes/1").status, c.places)
			assert.Equal(t, 200, client.do("DELETE athletes/3").status, c.places)
			assert.Equal(t, c.left, stored(t, db, "SELECT coalesce(athlete_id, 0) FROM places ORDER BY 1"), c.places)
		}
	})
}

func TestALinkIsNotStoredWithoutWhatItNeeds(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		serveOpenly(t, squads(t, db, "role varchar(9) NOT NULL")).run(t,
			step{do: `POST squads/1/athletes:add [{"id":1,"role":"keeper"}]`, status: 422, fields: "role"},
			step{do: "POST squads/1/athletes:add [1]", status: 422, has: "beside its keys"},
		)
		type Place struct {
			SquadID   int    `gorm:"primaryKey"`
			AthleteID int    `gorm:"primaryKey"`
			Role      string `json:"role" validate:"required"`
		}
		require.NoError(t, db.SetupJoinTable(&Squad{}, "Athletes", &Place{}))
		serveOpenly(t, squads(t, db, "role varchar(9)")).run(t,
			step{do: `POST squads/1/athletes:set [{"id":1,"role":"keeper"}]`, status: 422, fields: "role", has: "stores only keys"},
			step{do: `POST squads/1/athletes:add [{"id":1,"name":"a"}]`, status: 422, has: "role is required"},
			step{do: `POST squads/1/athletes:create {"name":"d"}`, status: 422, has: "role is required"},
			step{do: "GET athletes", ids: []int{1, 2, 3}},
		)
		assert.Empty(t, stored(t, db, "SELECT * FROM places"))
	})
}

func TestALinkGetsTheDefaultsOfItsTable(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		type Place struct {
			SquadID   int `gorm:"primaryKey"`
			AthleteID int `gorm:"primaryKey"`
			Role      string
			Since     time.Time
			DeletedAt gorm.DeletedAt
		}
		require.NoError(t, db.SetupJoinTable(&Squad{}, "Athletes", &Place{}))
		serveOpenly(t, squads(t, db, "role varchar(9) DEFAULT 'new', since {time}, deleted_at {time}, PRIMARY KEY (squad_id, athlete_id)")).run(t,
			step{do: "POST squads/1/athletes:add [1,2]", data: "2"},
			step{do: "POST squads/1/athletes:remove [1]", data: "1"},
			step{do: "POST squads/1/athletes:add [1,2]", data: "1"},
		)
		assert.Equal(t, "1,1,new,NULL,NULL 1,2,new,NULL,NULL", stored(t, db, "SELECT * FROM places ORDER BY 2"))
	})
}

func TestAPolymorphicKeyLeadsToAnOwnerInView(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		api := squads(t, db, "role varchar(9)")
		execute(t, db, "CREATE TABLE cheers (id {id}, about_type varchar(9), about_id integer)", "INSERT INTO cheers VALUES (1, 'athletes', 2)")
		a := newACL(api)
		a.Allow("cheers:*", acl.Public)
		a.Grant("squads:*", acl.Public, acl.Limits{Filter: object{"owner": "ann"}})
		serve(t, api).run(t,
			step{do: `POST cheers {"aboutType":"squads","aboutId":1}`, status: 201},
			step{do: `POST cheers {"aboutType":"squads","aboutId":2}`, status: 422, fields: "aboutId"},
			step{do: `POST cheers {"aboutType":"Squads ","aboutId":2}`, status: 422, fields: "aboutId"},
			step{do: `POST cheers {"aboutType":"athletes","aboutId":9}`, status: 422, fields: "aboutId"},
			step{do: `PUT cheers/1 {"aboutType":"squads"}`, status: 422, fields: "aboutId"},
			step{do: `PUT cheers/1 {"aboutId":3}`},
			step{do: `PUT cheers/1 {"aboutType":"squads","aboutId":1}`},
		)
	})
}

func TestASoftDeletedHasOneSaysThatItIsInTheWay(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, squads(t, db, "role varchar(9)"))
		execute(t, db, "CREATE TABLE crests (id {id}, squad_id integer UNIQUE, colour varchar(9), deleted_at {time})", "INSERT INTO crests (id) VALUES (1)")
		c.run(t,
			step{do: `PUT squads/1/crest {"colour":"red"}`},
			step{do: "POST squads/1/crest:destroy", data: "1"},
			step{do: `PUT squads/1/crest {"colour":"blue"}`, status: 409, has: "crest was soft-deleted"},
			step{do: "POST squads/1/crest:set [1]", status: 409, has: "crest was soft-deleted"},
		)
	})
}
