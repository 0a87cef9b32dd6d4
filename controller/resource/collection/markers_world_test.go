package collection_test

import (
	"fmt"
	"log/slog"
	"math/rand/v2"
	"net/http"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/test/testdb"
	"github.com/gibson/gibson/middleware/live"
)

// Marked is what every row of the property test has. A rule that hides rows hides those that are not Shown, one
// that hides fields hides Note and Rank, and a grant to write covers the rows that are Mine.
type Marked struct {
	ID    int64  `json:"id" gorm:"primaryKey;autoIncrement:false"`
	Shown bool   `json:"shown"`
	Mine  bool   `json:"mine"`
	Name  string `json:"name"`
	Size  int64  `json:"size"`
	Note  string `json:"note"`
	Rank  int64  `json:"rank"`
	Pin   string `json:"pin" secret:"true"`
}

type (
	markedRoom struct {
		Marked
		Boxes []markedBox `json:"boxes" gorm:"foreignKey:RoomID"`
	}
	markedBox struct {
		Marked
		RoomID *int64        `json:"roomId"`
		Room   *markedRoom   `json:"room"`
		Items  []markedItem  `json:"items" gorm:"foreignKey:BoxID"`
		Labels []markedLabel `json:"labels" gorm:"many2many:marked_links;joinForeignKey:BoxID;joinReferences:LabelID"`
	}
	markedItem struct {
		Marked
		BoxID *int64     `json:"boxId"`
		Box   *markedBox `json:"box"`
	}
	markedLabel struct {
		Marked
		Boxes []markedBox `json:"boxes" gorm:"many2many:marked_links;joinForeignKey:LabelID;joinReferences:BoxID"`
	}
)

type markedLink struct {
	name, to string
	many     bool
}

// markedKind is a collection of the test.
type markedKind struct {
	name, parentKey, parentColumn string
	links                         []markedLink
	define                        func(api *resource.API, db *gorm.DB, name string, opts ...collection.Option)
	ownActions                    func(api *resource.API, name string)
}

var markedKinds = []markedKind{
	{"rooms", "", "", []markedLink{{"boxes", "boxes", true}}, collection.Define[markedRoom], ownActions[markedRoom]},
	{"boxes", "roomId", "room_id", []markedLink{{"room", "rooms", false}, {"items", "items", true}, {"labels", "labels", true}}, collection.Define[markedBox], ownActions[markedBox]},
	{"items", "boxId", "box_id", []markedLink{{"box", "boxes", false}}, collection.Define[markedItem], ownActions[markedItem]},
	{"labels", "", "", []markedLink{{"boxes", "boxes", true}}, collection.Define[markedLabel], ownActions[markedLabel]},
}

func markedKindOf(name string) markedKind {
	return markedKinds[slices.IndexFunc(markedKinds, func(k markedKind) bool { return k.name == name })]
}

// ownActions are written as the docs advise, and check nothing themselves.
func ownActions[Model any](api *resource.API, name string) {
	register := func(action, method string, run func(req *framework.Request) (any, error)) {
		api.RegisterAction(name+":"+action, resource.Action{Methods: []string{method}, Handler: func(req *framework.Request) framework.Response {
			answer, err := run(req)
			if err != nil {
				return framework.Error(collection.Translate(err))
			}
			return framework.OK(answer)
		}})
	}
	register("all", "GET", func(req *framework.Request) (any, error) {
		rows, err := collection.Query[Model](req)
		var found []Model
		if err == nil {
			err = rows.Order("id").Find(&found).Error
		}
		return found, err
	})
	register("stamp", "POST", func(req *framework.Request) (any, error) {
		rows, err := collection.Query[Model](req)
		if err == nil {
			err = rows.Where("id > 0").Update("name", "stamped").Error
		}
		return true, err
	})
	register("sweep", "POST", func(req *framework.Request) (any, error) {
		return true, collection.DB(req).Where("id = 2").Or("id = 3").Delete(new(Model)).Error
	})
}

// markedRule says how a collection is guarded.
type markedRule struct {
	rows, fields string
	writes       bool
}

var (
	rowRules   = []string{"open", "open", "grant", "scope", "default", "merge", "refuse", "ungranted", "replaced"}
	fieldRules = []string{"open", "grant", "fields", "except"}
)

func (r markedRule) hidesAll() bool {
	return r.rows == "refuse" || r.rows == "ungranted" || r.rows == "replaced"
}
func (r markedRule) hides(shown bool) bool { return r.hidesAll() || r.rows != "open" && !shown }
func (r markedRule) letsChange(shown, mine bool) bool {
	return r.writes && mine && (shown || r.rows != "scope")
}

// markedApp serves the collections under their rules. /via is a controller that goes through ExecuteAs.
func markedApp(t *testing.T, db *gorm.DB, rules map[string]markedRule) http.Handler {
	api := resource.New(resource.Options{})
	rights, hub := acl.New(api), live.New(live.Options{})
	shown := map[string]any{"shown": true}
	for _, k := range markedKinds {
		r := rules[k.name]
		open := []string{"id", "shown", "mine", "name", "size"}
		if k.parentKey != "" {
			open = append(open, k.parentKey)
		}
		var links, nested, owned []string
		for _, l := range k.links {
			if links = append(links, l.name); l.name == "items" {
				owned = append(owned, l.name)
			} else {
				nested = append(nested, l.name)
			}
		}
		k.define(api, db, k.name, collection.WithNested(nested...), collection.WithOwned(owned...),
			collection.WithSearch("name", "note"), collection.WithLive(hub),
			collection.WithScope(func(*framework.Request) (map[string]any, error) {
				return map[string]map[string]any{"scope": shown}[r.rows], nil
			}))
		k.ownActions(api, k.name)

		var limits acl.Limits
		var read resource.Action
		switch r.rows {
		case "grant":
			limits.Filter = shown
		case "default":
			read.Defaults.Filter = shown
		case "merge":
			read.Middleware = []framework.Middleware{framework.MiddlewareFunc(func(req *framework.Request, next framework.Next) framework.Response {
				resource.ParamsOf(req).Merge(resource.Params{Filter: shown})
				return next()
			})}
		case "refuse":
			read.Middleware = []framework.Middleware{framework.MiddlewareFunc(func(*framework.Request, framework.Next) framework.Response {
				return framework.Forbidden("not now")
			})}
		case "replaced":
			read.Handler = func(*framework.Request) framework.Response { return framework.OK("nothing to see") }
		}
		switch r.fields {
		case "grant":
			limits.Read = slices.Concat(open, links)
		case "fields":
			read.Defaults.Fields = open
		case "except":
			read.Defaults.Except = []string{"note", "rank"}
		}
		for _, action := range []string{"list", "get"} {
			api.RegisterAction(k.name+":"+action, read)
			if r.rows != "ungranted" {
				rights.Grant(k.name+":"+action, acl.Public, limits)
			}
		}
		if r.rows != "replaced" { // Query is how an action that replaces the list reads it
			rights.Allow(k.name+":all", acl.Public)
		}
		if r.writes {
			for _, action := range []string{"create", "update", "destroy", "stamp", "sweep"} {
				rights.Grant(k.name+":"+action, acl.Public, acl.Limits{Filter: map[string]any{"mine": true}})
			}
		}
	}
	app := framework.New(framework.WithLogger(slog.New(slog.NewTextHandler(t.Output(), &slog.HandlerOptions{Level: slog.LevelError}))))
	api.Mount(app)
	app.Handle("GET", "/via/:name", func(req *framework.Request) framework.Response {
		var p struct {
			Filter  map[string]any `query:"filter"`
			Appends []string       `query:"appends"`
			Sort    []string       `query:"sort"`
		}
		if err := req.Bind(&p); err != nil {
			return framework.Error(err)
		}
		return api.ExecuteAs(req, req.Path("name"), "list", resource.Params{Filter: p.Filter, Appends: p.Appends, Sort: p.Sort})
	})
	h, err := app.Build()
	require.NoError(t, err)
	return h
}

// Few rows are parents, so that a key under an association often is there.
const markedRows, markedParents = 6, 2

// plant fills the tables. What the caller may see comes from open, and all else from hidden and holds the marker.
func plant(t *testing.T, db *gorm.DB, rules map[string]markedRule, open, hidden *rand.Rand) {
	testdb.Exec(t, db, "DELETE FROM marked_links")
	for _, k := range markedKinds {
		r, table := rules[k.name], "marked_"+k.name
		var rows []map[string]any
		for id := 1; id <= markedRows; id++ {
			shown, mine := open.IntN(3) > 0, open.IntN(2) > 0
			row := map[string]any{"id": id, "shown": shown, "mine": mine}
			fill := func(text, number string, hide bool) {
				row[text], row[number] = fmt.Sprintf("plain %c", 'a'+open.IntN(4)), open.IntN(10)
				if hide {
					row[text], row[number] = fmt.Sprintf("MARKER %c", 'a'+hidden.IntN(4)), hidden.IntN(10)
				}
			}
			fill("name", "size", r.hides(shown))
			fill("note", "rank", r.hides(shown) || r.fields != "open")
			if r.fields == "fields" && !r.hides(shown) { // default fields are never shown, but a list may still be filtered by the others
				row["note"], row["rank"] = fmt.Sprintf("MARKER %c", 'a'+open.IntN(4)), open.IntN(10)
			}
			row["pin"] = fmt.Sprintf("MARKER %c", 'a'+hidden.IntN(4))
			if k.parentColumn != "" {
				row[k.parentColumn] = 1 + open.IntN(markedParents)
				if r.hides(shown) && !r.letsChange(shown, mine) {
					row[k.parentColumn] = 1 + hidden.IntN(markedParents)
				}
			}
			rows = append(rows, row)
		}
		testdb.Exec(t, db, "DELETE FROM "+table)
		require.NoError(t, db.Table(table).Create(rows).Error)
	}
	for box := 1; box <= markedRows; box++ {
		first := open.IntN(markedRows)
		testdb.Exec(t, db, fmt.Sprintf("INSERT INTO marked_links (box_id, label_id) VALUES (%d, %d), (%[1]d, %[3]d)", box, 1+first, 1+(first+1)%markedRows))
	}
}

// untouchable returns the rows that no grant lets the caller change.
func untouchable(t *testing.T, db *gorm.DB, rules map[string]markedRule) (all []string) {
	for _, k := range markedKinds {
		var rows []struct {
			Marked
			RoomID, BoxID int64
		}
		require.NoError(t, db.Table("marked_"+k.name).Order("id").Find(&rows).Error)
		for _, row := range rows {
			if !rules[k.name].letsChange(row.Shown, row.Mine) {
				all = append(all, fmt.Sprint(k.name, row))
			}
		}
	}
	return all
}
