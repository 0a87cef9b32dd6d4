package collection_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
)

type Vault struct {
	ID           int     `json:"id"`
	Name         string  `json:"name"`
	PasswordHash string  `json:"passwordHash" secret:"true"`
	TokenCount   int     `json:"tokenCount" secret:"false"`
	Card         Plastic `json:"card" gorm:"embedded"`
	ParentID     *int    `json:"parentId"`
	Parent       *Vault  `json:"parent"`
	Children     []Vault `json:"children" gorm:"foreignKey:ParentID"`
}

type Plastic struct {
	Bank string `json:"bank"`
	PIN  string `json:"pin" secret:"true"`
}

func etagOf(c client, path string) string {
	w := httptest.NewRecorder()
	c.handler.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/api/"+path, nil))
	return w.Header().Get("Etag")
}

func TestASecretIsWrittenAndNeverRead(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&Vault{}))
		api := resource.New(resource.Options{})
		collection.Define[Vault](api, db, "vaults", patient(), collection.WithNested("children"))
		c := serveOpenly(t, api)
		c.run(t,
			step{do: `POST vaults?appends=children {"name":"a","passwordHash":"hash-of-a","card":{"bank":"B","pin":"hash-of-pin"},"children":[{"passwordHash":"hash-of-b"}]}`, status: 201},
			step{do: "GET vaults/1", data: `{"id":1,"name":"a","tokenCount":0,"card":{"bank":"B"},"parentId":null}`},
			step{do: "GET vaults?appends=parent,children.parent", ids: []int{1, 2}},
			step{do: "GET vaults/2/parent"},
			step{do: `POST vaults:updateOrCreate?filterKeys=name {"name":"a","tokenCount":2}`},
			step{do: `PUT vaults/1 {"id":1,"name":"a","card":{"bank":"C"}}`},
		)
		assert.Equal(t, "hash-of-a,hash-of-pin hash-of-b,", stored(t, db, "SELECT password_hash, pin FROM vaults ORDER BY id"))
		for _, name := range []string{"passwordHash", "card.pin", "parent.passwordHash", "parent.card.pin"} {
			c.run(t,
				step{do: `GET vaults?filter={"` + name + `.$startsWith":"h"}`, status: 400},
				step{do: `DELETE vaults?filter={"` + name + `.$startsWith":"h"}`, status: 400},
				step{do: "GET vaults?sort=" + name, status: 400},
				step{do: "GET vaults?fields=" + name, status: 400},
				step{do: "GET vaults?appends=children&within[children][sort]=" + name, status: 400},
				step{do: `POST vaults:query {"dimensions":[{"field":"` + name + `"}]}`, status: 400},
			)
			_, err := collection.Where[Vault](db, object{name: "x"})
			require.Error(t, err)
		}
		for _, guess := range []string{
			`POST vaults:firstOrCreate?filterKeys=passwordHash {"passwordHash":"hash-of-a"}`,
			`POST vaults:firstOrCreate?filterKeys=card.pin {"card":{"pin":"hash-of-pin"}}`,
		} {
			assert.GreaterOrEqual(t, c.do(guess).status, http.StatusBadRequest, guess)
		}
		assert.NotContains(t, encode(api.Execute(t.Context(), "vaults", "list", resource.Params{Appends: []string{"parent"}}).Body()), "hash-of")

		before := etagOf(c, "vaults/1")
		c.run(t, step{do: `PUT vaults/1 {"passwordHash":"hash-of-c","card":{"pin":"hash-of-d"}}`})
		assert.Equal(t, "hash-of-c,hash-of-d", stored(t, db, "SELECT password_hash, pin FROM vaults WHERE id = 1"))
		assert.NotEmpty(t, before)
		assert.Equal(t, before, etagOf(c, "vaults/1"))
	})
}

func TestAWriterWhoCannotReadGetsNoSecretBack(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	require.NoError(t, db.AutoMigrate(&Vault{}))
	api := only[Vault](db, "vaults")
	acl.New(api).Allow("vaults:create", acl.Public)
	serve(t, api).run(t, step{do: `POST vaults {"name":"a","passwordHash":"hash-of-a","card":{"pin":"hash-of-pin"}}`, status: 201, has: `"name":"a"`})
}

func buildError[Model any](t *testing.T, opts ...collection.Option) error {
	t.Helper()
	api := resource.New(resource.Options{})
	collection.Define[Model](api, openSQLite(t), "things", opts...)
	acl.New(api).Allow("*", acl.Public)
	_, err := newApp(t, api).Build()
	return err
}

func TestAFieldThatSoundsSecretHasToSay(t *testing.T) {
	t.Parallel()
	type (
		Untagged struct {
			ID           int
			PasswordHash string `json:"hash"`
			Code         string `json:"resetToken"`
			Pinned       bool
		}
		Misspelt struct {
			ID  int
			PIN string `secret:"yes"`
		}
		Keyed struct {
			Token string `gorm:"primaryKey" secret:"true"`
		}
		Inside struct {
			ID    int
			Cards []Plastic `gorm:"serializer:json"`
		}
		Said struct {
			ID       int
			Password string    `json:"-"`
			Cards    []Plastic `gorm:"serializer:json" secret:"true"`
		}
	)
	err := buildError[Untagged](t)
	require.ErrorContains(t, err, `PasswordHash sounds like a secret, and would be sent to clients; tag it secret:"true"`)
	require.ErrorContains(t, err, "Code sounds like")
	assert.NotContains(t, err.Error(), "Pinned")
	require.ErrorContains(t, buildError[Misspelt](t), `secret:"yes"`)
	require.ErrorContains(t, buildError[Keyed](t), "part of the key")
	require.ErrorContains(t, buildError[Inside](t), "would show its PIN")
	require.NoError(t, buildError[Said](t))
}

type Masked struct {
	ID      int      `json:"id"`
	Name    string   `json:"name"`
	Phone   string   `json:"phone"`
	Salary  *int     `json:"salary"`
	Private bool     `json:"private"`
	Note    string   `json:"note"`
	Diary   string   `json:"diary"`
	BossID  *int     `json:"bossId"`
	Boss    *Masked  `json:"boss"`
	Staff   []Masked `json:"staff" gorm:"foreignKey:BossID"`
}

func (m *Masked) AfterFind(*gorm.DB) error {
	m.Phone = strings.Repeat("*", len(m.Phone))
	if m.Private && m.Salary != nil {
		*m.Salary = 0
	}
	if m.Name == "spy" {
		m.Note = ""
	}
	if m.Name == "late" {
		m.Diary = ""
	}
	return nil
}

func TestWhatAfterFindChangesCannotBeCompared(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		require.NoError(t, db.AutoMigrate(&Masked{}))
		insert(t, db, []Masked{{Name: "ann", Phone: "555", Salary: new(9)}, {Name: "spy", Note: "hash-of"}})
		for _, ask := range []string{
			`GET people?filter={"@.$exists":true}`, `GET people?filter={"boss.@.$exists":true}`, "GET people?sort=@", "GET people?sort=boss.@",
			`POST people:query {"dimensions":[{"field":"@"}]}`, `DELETE people?filter={"id":9,"@.$exists":true}`, "GET people?appends=staff&within[staff][sort]=@",
		} {
			c := serveOpenly(t, only[Masked](db, "people")) // which has read no row yet
			for _, name := range []string{"phone", "salary", "note"} {
				c.run(t, step{do: strings.ReplaceAll(ask, "@", name), status: 400, has: "is not sent as it is stored"})
			}
			c.run(t, step{do: strings.ReplaceAll(ask, "@", "name")})
		}
	})
}

func TestAChangeToFewRowsIsSeenOnceOneIsRead(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	require.NoError(t, db.AutoMigrate(&Masked{}))
	insert(t, db, &Masked{Name: "ann", Diary: "open"})
	serveOpenly(t, only[Masked](db, "people")).run(t,
		step{do: "GET people?sort=diary", ids: []int{1}},
		step{do: `POST people {"name":"late","diary":"hash-of"}`, status: 201},
		step{do: "GET people?sort=diary", status: 400},
	)
}
