package collection

import (
	"errors"
	"net/http"
	"slices"
	"strings"
	"sync"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware/live"
)

// WithLive makes the collection's list and get [live] answers, and each write by one of its
// actions a change of the topic that has its name. A stream follows all the collections
// with this option that it reads. The hub need not be in the container.
func WithLive(hub *live.Hub) Option {
	return func(d *declaration) { d.isLive, d.hub = true, hub }
}

// liveness is what WithLive has said.
type liveness struct {
	isLive bool
	hub    *live.Hub
}

// liveSet is some collections that are live.
type liveSet []*collection

func (all *served) live(keep func(*collection) bool) liveSet {
	return slices.DeleteFunc(slices.Clone(all.collections), func(c *collection) bool { return c.hub == nil || !keep(c) })
}

// enliven wraps the actions of s, which are about the records of c, by way of r unless that is nil.
func (all *served) enliven(b *engine.Build, s *engine.Collection, c *collection, r *model.Relation) *engine.Collection {
	if c.isLive && c.hub == nil {
		b.Report(c.where(), errors.New("the hub of WithLive is nil; pass what live.New returned"))
	}
	touched := []*model.Model{c.model}
	if r != nil {
		touched = append(touched, r.Source, r.Hops[0].To)
	}
	written, destroyed := all.liveOn(touched), all.liveOn(all.withDependents(touched))
	if len(destroyed) == 0 {
		return s
	}
	read := all.liveRead(b, c, written)
	around := func(req *framework.Request, handler framework.Handler) framework.Response {
		switch a := engine.CallOf(req).Action; {
		case engine.IsRead(a.Name):
			return read(req, handler)
		case !a.Writes || req.IsRepeat(): // a run must not wake itself
			return handler(req)
		case a.Stock && a.Name != engine.Destroy:
			return written.announce(req, handler(req))
		}
		return destroyed.announce(req, handler(req))
	}
	for _, a := range s.Actions {
		if engine.IsRead(a.Name) && len(written) > 0 {
			a.Doc.Produces = []string{"application/json", "text/event-stream"}
		}
		if handler := a.Handler; handler != nil {
			a.Handler = func(req *framework.Request) framework.Response { return around(req, handler) }
		}
	}
	own := s.Own
	s.Own = func(req *framework.Request, handler framework.Handler) framework.Response {
		return around(req, func(req *framework.Request) framework.Response { return own(req, handler) })
	}
	return s
}

// liveOn goes by the table, which a join's model and several collections may share.
func (all *served) liveOn(models []*model.Model) liveSet {
	return all.live(func(c *collection) bool {
		return slices.ContainsFunc(models, func(m *model.Model) bool { return m.Table == c.model.Table })
	})
}

// withDependents adds the models whose rows may go or change when a row of these is destroyed.
func (all *served) withDependents(models []*model.Model) []*model.Model {
	models = slices.Clone(models)
	add := func(m *model.Model) {
		if !slices.Contains(models, m) {
			models = append(models, m)
		}
	}
	for i := 0; i < len(models); i++ {
		for _, join := range models[i].Joins {
			add(join.To)
		}
		for _, c := range all.collections {
			if slices.ContainsFunc(c.model.References, func(ref model.Reference) bool { return ref.Model == models[i] }) {
				add(c.model)
			}
		}
	}
	return models
}

// announce also does so for a 5xx, after which the outcome may be unknown.
func (s liveSet) announce(req *framework.Request, resp framework.Response) framework.Response {
	if resp.Status() < http.StatusBadRequest || resp.Status() >= http.StatusInternalServerError {
		for _, c := range s {
			c.hub.Changed(req.Context(), c.name)
		}
	}
	return resp
}

// followedKey holds the collections that a stream's queries are searched for.
var followedKey = framework.NewKey[liveSet]("live collections")

// liveRead returns what runs a list or get of c's records. It is live if one of the collections in its URL is.
func (all *served) liveRead(b *engine.Build, c *collection, named liveSet) func(*framework.Request, framework.Handler) framework.Response {
	if len(named) == 0 {
		return func(req *framework.Request, handler framework.Handler) framework.Response { return handler(req) }
	}
	layer, err := b.Resolve(named[0].hub)
	b.Report(c.where(), errors.Join(err, followQueries(c.db)))
	followed := all.live(func(*collection) bool { return true })
	return func(req *framework.Request, handler framework.Handler) framework.Response {
		return layer.Middleware.Resolve(req, func() framework.Response {
			if req.IsRepeat() || strings.Contains(req.Header("Accept"), "event-stream") {
				followedKey.Set(req, followed)
				for _, c := range named {
					c.hub.Watch(req.Context(), c.name)
				}
			}
			return handler(req)
		})
	}
}

var following sync.Mutex

// followQueries adds the callback to db, unless it has it. The SQL is the one place that names all that a read
// depends on: its appends, its filters, the grants and scopes, and computed fields.
func followQueries(db *gorm.DB) error {
	const name = "gibson:live"
	following.Lock()
	defer following.Unlock()
	c := db.Callback()
	if c.Query().Get(name) != nil {
		return nil
	}
	return errors.Join(c.Query().After("gorm:query").Register(name, follow), c.Row().After("gorm:row").Register(name, follow))
}

// follow may take a longer name for a table's, and the stream then only runs in vain.
func follow(db *gorm.DB) {
	ctx := db.Statement.Context
	followed, ok := followedKey.From(ctx)
	if !ok {
		return
	}
	query := strings.ToLower(db.Statement.SQL.String())
	for _, c := range followed {
		table := c.model.Schema.Table
		if strings.Contains(query, strings.ToLower(table[strings.LastIndexByte(table, '.')+1:])) {
			c.hub.Watch(ctx, c.name)
		}
	}
}
