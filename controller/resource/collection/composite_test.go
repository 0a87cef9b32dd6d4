package collection_test

import (
	"testing"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection"
)

type Bay struct {
	Yard   string   `json:"yard" gorm:"primaryKey"`
	Code   string   `json:"code" gorm:"primaryKey"`
	Size   int      `json:"size"`
	Crates []Crate  `json:"crates" gorm:"foreignKey:Yard,BayCode;references:Yard,Code"`
	Cranes []*Crane `json:"cranes" gorm:"many2many:reaches;joinForeignKey:BayYard,BayCode;joinReferences:CraneMake,CraneNo"`
}

type Crate struct {
	Yard    string  `json:"yard" gorm:"primaryKey"`
	No      int     `json:"no" gorm:"primaryKey;autoIncrement:false"`
	BayCode *string `json:"bayCode"`
	Weight  int     `json:"weight"`
	Bay     *Bay    `json:"bay" gorm:"foreignKey:Yard,BayCode;references:Yard,Code;belongsTo"`
}

type Crane struct {
	Make string `json:"make" gorm:"primaryKey"`
	No   int    `json:"no" gorm:"primaryKey;autoIncrement:false"`
}

func serveYards(t *testing.T, db *gorm.DB) client {
	for _, statement := range []string{
		`CREATE TABLE bays (yard varchar(20), code varchar(20), size integer, PRIMARY KEY (yard, code))`,
		`CREATE TABLE crates (yard varchar(20), no integer, bay_code varchar(20), weight integer, PRIMARY KEY (yard, no),
			FOREIGN KEY (yard, bay_code) REFERENCES bays (yard, code))`,
		`CREATE TABLE cranes (make varchar(20), no integer, PRIMARY KEY (make, no))`,
		`CREATE TABLE reaches (bay_yard varchar(20), bay_code varchar(20), crane_make varchar(20), crane_no integer,
			PRIMARY KEY (bay_yard, bay_code, crane_make, crane_no))`,
		`INSERT INTO bays VALUES ('east', 'a', 1), ('east', 'b', 2), ('west', 'a', 3), ('x,y', 'z', 4), ('x', 'y,z', 5)`,
		`INSERT INTO crates VALUES ('east', 1, 'a', 10), ('east', 2, 'b', 20), ('west', 1, 'a', 30), ('west', 2, NULL, 40)`,
		`INSERT INTO cranes VALUES ('acme', 1), ('acme', 2), ('bolt', 1)`,
	} {
		require.NoError(t, db.Exec(statement).Error)
	}
	api := resource.New(resource.Options{})
	collection.Define[Bay](api, db, "bays", patient())
	collection.Define[Crate](api, db, "crates", patient())
	collection.Define[Crane](api, db, "cranes", patient())
	return serveOpenly(t, api)
}

func TestKeysOfSeveralColumns(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		serveYards(t, db).run(t,
			step{do: "GET crates/west,1", data: `{"yard":"west","no":1,"bayCode":"a","weight":30}`},
			step{do: "GET crates/west%2C1?fields=weight", data: `{"weight":30}`},
			step{do: "GET bays/x%2Cy,z?fields=size", data: `{"size":4}`},
			step{do: "GET bays/x,y%2Cz?fields=size", data: `{"size":5}`},
			step{do: "GET bays/x,y,z", status: 404},
			step{do: "GET crates/west", status: 404},
			step{do: "GET crates:get?filterByTk[no]=2&filterByTk[yard]=east&fields=weight", data: `{"weight":20}`},
			step{do: "POST crates:destroy?filterByTk[yard]=east", status: 400, has: "yard,no"},
			step{do: "GET crates?filterByTk[]=east,2&filterByTk[]=west,1&fields=weight", data: `[{"weight":20},{"weight":30}]`},
			step{do: "GET crates?sort=-no&fields=weight", data: `[{"weight":40},{"weight":20},{"weight":30},{"weight":10}]`},

			step{do: `POST crates {"yard":"west","no":0,"bayCode":"a"}`, status: 201, data: `{"yard":"west","no":0,"bayCode":"a","weight":0}`},
			step{do: `POST crates {"yard":"west","no":0}`, status: 409},
			step{do: `POST crates {"yard":"west"}`, status: 422, fields: "no"},
			step{do: `POST crates {"yard":"west","no":3,"bayCode":"b"}`, status: 422, has: "bayCode"},
			step{do: `PUT crates/west,0 {"yard":"west","no":0,"weight":5}`, data: `{"yard":"west","no":0,"bayCode":"a","weight":5}`},
			step{do: `PUT crates/west,0 {"no":7}`, status: 422, fields: "no"},
			step{do: `POST crates:update?filterByTk[yard]=east&filterByTk[no]=1&fields=weight {"weight":11}`, data: `{"weight":11}`},
			step{do: `POST crates:update?filterByTk[]=east,2&filterByTk[]=west,2 {"weight":1}`, data: `2`},
			step{do: "DELETE crates/west,0", data: `1`},
			step{do: "GET crates?fields=weight", data: `[{"weight":11},{"weight":1},{"weight":30},{"weight":1}]`},
		)
	})
}

func TestAssociationsOverSeveralColumns(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		serveYards(t, db).run(t,
			step{do: "GET crates?fields=bay.size&sort=-bay.size", data: `[{"bay":{"size":3}},{"bay":{"size":2}},{"bay":{"size":1}},{"bay":null}]`},
			step{do: `GET bays?filter={"crates.weight":30}&fields=size,crates.no`, data: `[{"size":3,"crates":[{"no":1}]}]`},
			step{do: "GET bays/east,a/crates?fields=weight", data: `[{"weight":10}]`},
			step{do: "GET bays/east,a/crates/west,1", status: 404},
			step{do: `POST bays/east,b/crates {"no":3}`, status: 201, data: `{"yard":"east","no":3,"bayCode":"b","weight":0}`},
			step{do: `POST bays/east,b/crates:remove ["east,3"]`, data: `1`},
			step{do: "GET crates/east,3?fields=yard,bayCode", data: `{"yard":"east","bayCode":null}`},
			step{do: "POST crates/east,3/bay/east,a", data: `1`},
			step{do: "POST crates/east,3/bay/west,a", status: 422, has: "part of the record's key"},

			step{do: `POST bays/east,a/cranes:set ["acme,2",{"make":"bolt","no":1}]`, data: `2`},
			step{do: `POST bays/west,a/cranes:add [["acme",1]]`, data: `1`},
			step{do: `POST bays/west,a/cranes:add ["bolt,2"]`, status: 404, has: "bolt,2"},
			step{do: `GET bays?filter={"cranes.no":1}&fields=size,cranes`,
				data: `[{"size":1,"cranes":[{"make":"acme","no":2},{"make":"bolt","no":1}]},{"size":3,"cranes":[{"make":"acme","no":1}]}]`},
			step{do: "DELETE bays/east,a/cranes/acme,2", data: `1`},
			step{do: "DELETE cranes/acme,1", data: `1`},
			step{do: `GET bays?filter={"cranes.$exists":true}&fields=size`, data: `[{"size":1}]`},
		)
	})
}
