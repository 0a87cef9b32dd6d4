package collection_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
)

type Account struct {
	ID       int    `json:"id"`
	Name     string `json:"name"`
	Slug     string `json:"slug"`
	Renames  int    `json:"renames"`
	Password string `json:"password,omitempty" gorm:"-" secret:"true"`
	Hash     string `json:"-"`
	Greeting string `json:"greeting" gorm:"-"`
}

func (a *Account) BeforeSave(*gorm.DB) error {
	a.Slug = strings.ToLower(a.Name)
	if a.Password != "" {
		a.Hash = "hash-of-" + a.Password
	}
	return nil
}

func (a *Account) BeforeUpdate(tx *gorm.DB) error {
	if tx.Statement.Changed("Name") {
		tx.Statement.SetColumn("Renames", a.Renames+1)
	}
	return nil
}

func (a *Account) AfterSave(*gorm.DB) error {
	if a.Name == "Root" {
		return framework.Errorf(http.StatusConflict, "the database is locked to that name")
	}
	return nil
}

func (a *Account) BeforeDelete(*gorm.DB) error {
	if a.Renames > 1 {
		return framework.Errorf(http.StatusForbidden, "%s is under review", a.Name)
	}
	return nil
}

func (a *Account) AfterFind(*gorm.DB) error {
	a.Greeting = "Hello, " + a.Name
	return nil
}

func TestHooksRun(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&Account{}))
		api := resource.New(resource.Options{})
		collection.Define[Account](api, db, "accounts", patient())
		serveOpenly(t, api).run(t,
			step{do: `POST accounts {"name":"Ann","password":"one"}`, status: 201, data: `{"id":1,"name":"Ann","slug":"ann","renames":0,"greeting":"Hello, Ann"}`},
			step{do: `POST accounts {"name":"Bob","password":"two"}`, status: 201},
			step{do: `POST accounts {"name":"Root"}`, status: 409},
			step{do: `PUT accounts/1 {"name":"Anne"}`, data: `{"id":1,"name":"Anne","slug":"anne","renames":1,"greeting":"Hello, Anne"}`},
			step{do: `PUT accounts/1?fields=renames {"name":"Anne","password":"three"}`, data: `{"renames":1}`},
			step{do: `PUT accounts/1 {"name":"Root"}`, status: 409},
			step{do: `PUT accounts/2?fields=greeting {}`, data: `{"greeting":"Hello, Bob"}`},
			step{do: `POST accounts:update?filter={"id.$gt":0} {"name":"Same"}`, data: `2`},
			step{do: `DELETE accounts?filter={"id.$gt":0}`, status: 403, has: "Same is under review"},
			step{do: "GET accounts?fields=slug,renames", data: `[{"slug":"same","renames":2},{"slug":"same","renames":1}]`},
			step{do: `GET accounts?filter={"greeting":"x"}`, status: 400},
		)
		var hashes []string
		require.NoError(t, db.Table("accounts").Order("id").Pluck("hash", &hashes).Error)
		assert.Equal(t, []string{"hash-of-three", "hash-of-two"}, hashes)
	})
}

type Booking struct {
	ID    int    `json:"id" validate:"required"`
	From  int    `json:"from"`
	Until int    `json:"until" validate:"gtfield=From"`
	Email string `json:"email" validate:"email"`
}

func TestUpdateValidatesTheMergedRecord(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&Booking{}))
		insert(t, db, &Booking{From: 1, Until: 5, Email: "from before the rule"})
		api := resource.New(resource.Options{})
		collection.Define[Booking](api, db, "bookings", patient())
		a := newACL(api)
		a.Allow("*", acl.Role("admin"))
		for _, field := range []string{"from", "until"} {
			a.Grant("*", acl.Role(field), acl.Limits{Read: []string{field}, Write: []string{field}})
		}
		serve(t, api).run(t,
			step{as: admin, do: `POST bookings {"from":1,"until":2,"email":"a@example.org"}`, status: 201},
			step{as: admin, do: `PUT bookings/1 {"from":4}`},
			step{as: admin, do: `PUT bookings/1 {"from":5}`, status: 422, fields: "until"},
			step{as: admin, do: `PUT bookings/1 {"email":"still wrong"}`, status: 422, fields: "email"},
			step{as: admin, do: `POST bookings:update?filter={"id":[1,2]} {"from":3}`, status: 422},
			step{as: "1 from", do: `PUT bookings/1 {"from":5}`, status: 422, lacks: "until"},
			step{as: "1 until", do: `PUT bookings/1 {"until":4}`, status: 422, fields: "until", lacks: "from"},
			step{as: admin, do: "GET bookings?fields=from", data: `[{"from":4},{"from":1}]`},
		)
	})
}
