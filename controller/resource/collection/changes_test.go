package collection_test

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
)

type Recipe struct {
	ID        int64       `json:"id"`
	Name      string      `json:"name"`
	Serves    int         `json:"serves"`
	Trick     string      `json:"trick" secret:"true"`
	UpdatedAt time.Time   `json:"updatedAt"`
	CookID    *int64      `json:"cookId"`
	Cook      *Cook       `json:"cook,omitempty"`
	Steps     []Stage     `json:"steps,omitempty" validate:"max=3"`
	Photo     *Photograph `json:"photo,omitempty"`
	Diets     []Diet      `json:"diets,omitempty" gorm:"many2many:recipe_diets"`
}

type Cook struct {
	ID      int64    `json:"id"`
	Name    string   `json:"name"`
	Recipes []Recipe `json:"recipes,omitempty"`
}

type Stage struct {
	ID       int64  `json:"id"`
	RecipeID int64  `json:"recipeId" gorm:"not null"`
	Name     string `json:"name" validate:"required"`
}

type Photograph struct {
	ID       int64  `json:"id"`
	RecipeID int64  `json:"recipeId" gorm:"not null;uniqueIndex"`
	Name     string `json:"name"`
}

type Diet struct {
	ID      int64    `json:"id"`
	Name    string   `json:"name"`
	Recipes []Recipe `json:"recipes,omitempty" gorm:"many2many:recipe_diets"`
}

// cookbook is a few collections, and what their observers have heard.
type cookbook struct {
	*resource.API
	heard []string
}

func hearing[Model any](b *cookbook, name func(*Model) string) collection.Option {
	return collection.OnChange(func(_ context.Context, c collection.Change[Model]) error {
		var names []string
		for _, record := range []*Model{c.Before, c.After} {
			if record != nil {
				names = append(names, name(record))
			}
		}
		line := c.Action + " " + strings.Join(names, ">")
		if c.Association != "" {
			line += fmt.Sprintf(" %s+%v-%v", c.Association, c.Linked, c.Unlinked)
		}
		b.heard = append(b.heard, line)
		return nil
	})
}

func migrateCookbook(t testing.TB, db *gorm.DB) {
	require.NoError(t, db.AutoMigrate(&Cook{}, &Diet{}, &Recipe{}, &Stage{}, &Photograph{}))
	insert(t, db, &Cook{Name: "ann"}, []Diet{{Name: "vegan"}, {Name: "raw"}})
}

func newCookbook(t *testing.T, db *gorm.DB, opts ...collection.Option) *cookbook {
	migrateCookbook(t, db)
	b := &cookbook{API: resource.New(resource.Options{})}
	collection.Define[Recipe](b.API, db, "recipes", append(opts, patient(), hearing(b, func(r *Recipe) string { return r.Name + r.Trick }),
		collection.WithOwned("steps", "photo"), collection.WithNested("cook", "diets"))...)
	collection.Define[Cook](b.API, db, "cooks", patient(), hearing(b, func(c *Cook) string { return c.Name }))
	collection.Define[Stage](b.API, db, "steps", patient(), hearing(b, func(s *Stage) string { return s.Name }))
	collection.Define[Photograph](b.API, db, "photos", patient(), hearing(b, func(p *Photograph) string { return p.Name }))
	collection.Define[Diet](b.API, db, "diets", patient(), hearing(b, func(d *Diet) string { return d.Name }))
	return b
}

// hears runs requests, each followed by what the observers have to hear of it.
func (b *cookbook) hears(t *testing.T, c client, script ...string) {
	t.Helper()
	for i := 0; i < len(script); i += 2 {
		b.heard = nil
		got := c.do(script[i])
		require.Less(t, got.status, 300, "%s: %s", script[i], got.text)
		assert.Equal(t, script[i+1], strings.Join(b.heard, "; "), script[i])
	}
}

func TestOnChangeHearsOfEveryWrite(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		b := newCookbook(t, db)
		b.hears(t, serveOpenly(t, b.API),
			`POST recipes {"name":"a","trick":"salt"}`, "create a",
			`POST recipes [{"name":"b"},{"name":"c"}]`, "create b; create c",
			`PUT recipes/1 {"name":"A"}`, "update a>A",
			`PUT recipes/1 {"name":"A"}`, "",
			`PUT recipes/1 {"trick":"pepper"}`, "update A>A",
			`POST recipes:update?filter={"id.$gt":1} {"name":"c"}`, "update b>c",
			`POST recipes:update [{"id":3,"name":"C"},{"id":2,"name":"B"}]`, "update c>C; update c>B",
			`POST recipes:updateOrCreate?filterKeys=name [{"name":"B","serves":2},{"name":"d"}]`, "update B>B; create d",
			`POST recipes/1/diets:set [1,2]`, "update A>A diets+[1 2]-[]; update vegan>vegan recipes+[1]-[]; update raw>raw recipes+[1]-[]",
			`POST diets/2/recipes:toggle/1`, "update raw>raw recipes+[]-[1]; update A>A diets+[]-[2]",
			`POST recipes/1/diets:add [1]`, "",
			`POST recipes/2/diets:create {"name":"keto"}`, "create keto; update B>B diets+[3]-[]; update keto>keto recipes+[2]-[]",
			`POST recipes/1/cook:set/1`, "update A>A cook+[1]-[]",
			`POST cooks/1/recipes:set [2]`, "update A>A; update B>B; update ann>ann recipes+[2]-[1]",
			`POST recipes/2/cook:destroy`, "update B>B cook+[]-[1]; destroy ann",
			`PUT recipes/1/photo {"name":"p"}`, "create p",
			`POST recipes {"name":"e","cook":{"name":"bob"},"steps":[{"name":"s"}]}`, "create bob; create e; create s",
			`DELETE recipes/4`, "destroy d",
			`DELETE recipes?filter={"name":["B","C"]}`, "destroy B; destroy C",
			`DELETE steps?filter={"name":"s"}`, "destroy s",
		)
	})
}

func TestOnChangeIsPartOfTheWrite(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		execute(t, db, "CREATE TABLE trail (id {id}, line varchar(50))")
		b := newCookbook(t, db, collection.OnChange(func(ctx context.Context, c collection.Change[Recipe]) error {
			who := "nobody"
			if c.User != nil {
				who = c.User.ID
			}
			assert.WithinDuration(t, time.Now(), c.After.UpdatedAt, time.Hour)
			if c.Before != nil {
				assert.True(t, c.After.UpdatedAt.After(c.Before.UpdatedAt))
			}
			if err := db.WithContext(ctx).Exec("INSERT INTO trail (line) VALUES (?)", who+":"+c.After.Name).Error; err != nil || c.After.Name != "no" {
				c.After.Name = "a copy"
				return err
			}
			return framework.Errorf(http.StatusTeapot, "no")
		}))
		newACL(b.API).Allow("*", acl.Public)
		serve(t, b.API).run(t,
			step{as: "7 cook", do: `POST recipes?fields=name {"name":"a"}`, status: 201, data: `{"name":"a"}`},
			step{do: `POST recipes [{"name":"b"},{"name":"no"}]`, status: 418},
			step{do: `PUT recipes/1 {"name":"no"}`, status: 418},
		)
		require.NoError(t, b.Execute(t.Context(), "recipes", "create", resource.Params{Values: object{"name": "c"}}).Err())
		testdb.Exec(t, db, "UPDATE recipes SET updated_at = '2020-01-01 00:00:00'")
		require.NoError(t, b.Execute(t.Context(), "recipes", "update", resource.Params{Filter: object{"serves": 0}, Values: object{"name": "d"}}).Err())
		assert.Equal(t, "7:a nobody:c nobody:d nobody:d", stored(t, db, "SELECT line FROM trail ORDER BY id"))
	})
}

func TestOwnedRecordsFollowTheirParentsBody(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		b := newCookbook(t, db)
		rights := newACL(b.API)
		rights.Allow("*", acl.SignedIn)
		for _, action := range []string{"recipes:update", "recipes:list", "steps:list", "steps:update", "steps:create"} {
			rights.Allow(action, acl.Public)
		}
		c := serve(t, b.API).as("1 cook")
		b.hears(t, c,
			`POST recipes {"name":"a","steps":[{"name":"x"},{"name":"y"},{"name":"z"}],"photo":{"name":"p"}}`, "create a; create x; create y; create z; create p",
			`PUT recipes/1 {"steps":[{"id":1,"name":"X"},3,{"name":"w"}]}`, "destroy y; update x>X; create w",
			`PUT recipes/1 {"photo":{"name":"q"}}`, "destroy p; create q",
			`PUT recipes/1 {"name":"b"}`, "update a>b",
		)
		c.run(t,
			step{as: "1 cook", do: `PUT recipes/1 {"steps":[{"id":1,"name":""}]}`, status: 422, fields: "steps[0].name"},
			step{as: "1 cook", do: `PUT recipes/1 {"steps":[{"id":99,"name":"n"}]}`, status: 404},
			step{do: `PUT recipes/1 {"steps":[1,3]}`, status: 401},
			step{do: `PUT recipes/1 {"steps":[1,3,{"id":4,"name":"W"}]}`},
		)
		assert.Equal(t, "X z W", stored(t, db, "SELECT name FROM stages ORDER BY id"))
		b.hears(t, c, `PUT recipes/1 {"steps":[],"photo":null}`, "destroy X; destroy z; destroy W; destroy q")
	})
}

func TestBuildRefusesAnObserverOrOwnerThatCannotWork(t *testing.T) {
	db := openSQLite(t)
	api := resource.New(resource.Options{})
	collection.Define[Recipe](api, db, "recipes", collection.WithOwned("diets"), collection.OnChange[Recipe](nil),
		collection.OnChange(func(context.Context, collection.Change[Diet]) error { return nil }))
	collection.Define[Diet](api, db, "diets")
	acl.New(api).Allow("*", acl.Public)
	_, err := newApp(t, api).Build()
	for _, want := range []string{`WithOwned("diets")`, "OnChange is nil", "takes a Change[collection_test.Diet]"} {
		assert.ErrorContains(t, err, want)
	}
}

func TestUpsertsOfAList(t *testing.T) {
	onEach(t, func(t *testing.T, db *gorm.DB) {
		c := serveOpenly(t, library(t, db))
		const update, first = "POST books:updateOrCreate?filterKeys=isbn&fields=title ", "POST books:firstOrCreate?filterKeys=isbn&fields=title "
		c.run(t,
			step{do: update + `[{"isbn":"111","title":"a"},{"isbn":"3","title":"b"},{"isbn":"3","title":"c"}]`, status: 201, data: `[{"title":"a"},{"title":"b"},{"title":"c"}]`},
			step{do: first + `[{"isbn":"3","title":"d"},{"isbn":"111"}]`, data: `[{"title":"c"},{"title":"a"}]`},
			step{do: update + `[]`, data: `[]`},
			step{do: update + `[{"isbn":"111","title":"lost"},{"isbn":"4"}]`, status: 422, fields: "[1].title"},
			step{do: update + `[{"isbn":"111","title":"lost"},{"title":"e"}]`, status: 400, fields: "[1].isbn"},
			step{do: update + `[{"isbn":"111"},7]`, status: 400, fields: "[1]"},
			step{do: update + times(1001, `{"isbn":"#"}`), status: 400},
		)
		assert.Equal(t, "111,a 222,The Dispossessed 3,c", stored(t, db, "SELECT isbn, title FROM books WHERE isbn IS NOT NULL ORDER BY id"))
	})
}
