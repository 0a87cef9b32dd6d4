// Package compose answers a request for several records by single requests, in
// one transaction. It writes no row itself, so it is no way round any guard.
package compose

import (
	"context"
	"errors"
	"net/http"
	"slices"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/pick"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
	"github.com/gibson/gibson/internal/wire"
)

const editedParam = "updateAssociationValues"

// Collection is one with the associations that its bodies may hold.
type Collection struct {
	*action.Resource
	nested []nest
}

type nest struct {
	*model.Relation
	target *Collection
	owned  bool // its records are edited and destroyed with their parent's body
}

// Nest lets a body hold the records of an association.
func (c *Collection) Nest(r *model.Relation, target *Collection, owned bool) {
	if c.nest(r.Name) == nil {
		c.nested = append(c.nested, nest{r, target, owned})
	}
}

func (c *Collection) nest(name string) *Collection {
	if i := slices.IndexFunc(c.nested, func(n nest) bool { return n.Name == name }); i >= 0 {
		return c.nested[i].target
	}
	return nil
}

func (c *Collection) nestsIn(object map[string]any) bool {
	return slices.ContainsFunc(c.nested, func(n nest) bool { _, ok := object[n.Name]; return ok })
}

// Resource is a collection at one URL: its own, or that of an association.
type Resource struct {
	*Collection
	Name  string
	Under *model.Relation // nil for the collection itself
}

// run is one request on its way through its parts.
type run struct {
	Resource
	req     *framework.Request
	parts   engine.Caller
	asked   engine.Asked
	caller  *access.Caller
	reader  reader
	failure *framework.Response // of the first part that failed
}

func (res Resource) start(req *framework.Request) *run {
	parts := engine.CallerOf(req)
	// The scopes are left to the parts, as they may need what middleware further in provides.
	r := &run{Resource: res, req: req, parts: parts, asked: parts.Asked(), caller: access.Of(req, nil)}
	r.reader.hidden = func(m *model.Model, name string) bool { return !r.caller.Knows(m, name) }
	return r
}

// Splits reports whether a create or update holds a list, nested records or a choice of fields.
func (res Resource) Splits(values any, extra map[string]any) bool {
	values = wire.Plain(values)
	if _, isList := values.([]any); isList {
		return res.Under == nil || res.Under.ToMany()
	}
	object, _ := values.(map[string]any)
	return res.nestsIn(object) || extra[pick.Whitelist] != nil || extra[pick.Blacklist] != nil || extra[editedParam] != nil
}

// Split returns the handler of such a create or update.
func (res Resource) Split(verb string) framework.Handler {
	return func(req *framework.Request) framework.Response {
		r := res.start(req)
		if items, isList := wire.Plain(r.asked.Values).([]any); isList {
			return r.list(verb, items)
		}
		return r.one(verb)
	}
}

// choice reads the parameters that say what is to be written.
func (r *run) choice() (ch choice, err error) {
	if ch.fields, err = pick.Read(r.asked.Extra, r.Model, r.caller.Knows); err != nil {
		return ch, err
	}
	ch.edited, err = pick.Names(r.asked.Extra, editedParam)
	for _, path := range ch.edited {
		if !r.nests(r.Collection, path) {
			return ch, refuse.Field(http.StatusBadRequest, editedParam, "%s: %q is no association that a body may hold", editedParam, refuse.Short(path))
		}
	}
	return ch, err
}

func (r *run) one(verb string) framework.Response {
	rec, err := r.body()
	if err != nil {
		return framework.Error(err)
	}
	if verb == engine.Update && rec.links != nil && !r.asked.One && (r.Under == nil || r.Under.ToMany()) {
		return framework.Error(refuse.Field(http.StatusBadRequest, rec.links[0].place, "%s can be written for one record at a time; name it by its key", rec.links[0].place))
	}
	return r.together(func(ctx context.Context) (framework.Response, error) {
		if err := r.lockAhead(ctx, verb, rec); err != nil {
			return framework.Response{}, err
		}
		part := r.own(verb)
		part.Conditional = true
		return r.write(ctx, part, rec, nil)
	})
}

// body takes apart a body that is one record.
func (r *run) body() (*record, error) {
	ch, err := r.choice()
	if err != nil {
		return nil, err
	}
	return r.reader.record(r.Collection, "", r.asked.Values, ch)
}

func (r *run) list(verb string, items []any) framework.Response {
	records, keys, err := r.readList(verb, items)
	if err != nil {
		return framework.Error(err)
	}
	return r.together(func(ctx context.Context) (resp framework.Response, err error) {
		if err := r.lockAhead(ctx, verb, records...); err != nil {
			return resp, err
		}
		part, answers := r.own(verb), make([]framework.Response, len(records))
		for i, rec := range records {
			part.Key = keys[i]
			if answers[i], err = r.write(ctx, part, rec, nil); err != nil {
				return answers[i], err
			}
		}
		if verb == engine.Create {
			return listed(http.StatusCreated, answers), nil
		}
		return listed(http.StatusOK, answers), nil
	})
}

func (r *run) readList(verb string, items []any) (records []*record, keys [][]string, err error) {
	switch {
	case len(items) > MaxRecords:
		return nil, nil, tooMany("%d records", MaxRecords)
	case action.IsConditional(r.req):
		return nil, nil, action.ErrManyMatched
	case r.asked.Keyed:
		return nil, nil, refuse.Field(http.StatusBadRequest, "", "with a key in the URL the body must be an object of fields, and not a list")
	}
	ch, err := r.choice()
	if err == nil {
		records, err = r.reader.list(r.Collection, items, ch)
	}
	keys = make([][]string, len(records))
	for i := 0; verb == engine.Update && i < len(records); i++ {
		if keys[i], err = records[i].requireKey(); err != nil {
			break
		}
	}
	return records, keys, err
}

// wholeParams are about the whole request, and so are kept from its parts.
var wholeParams = []string{pick.Whitelist, pick.Blacklist, editedParam, keysParam}

// own returns a part on the request's own resource.
func (r *run) own(verb string) engine.Sub {
	return engine.Sub{Action: r.Name + ":" + verb, Own: true, Without: wholeParams}
}

// isStock reports whether there is such an action, and the app has not replaced it.
func (r *run) isStock(action string) bool {
	a := r.parts.Call().Catalog().Action(action)
	return a != nil && a.Stock
}

// recordsPerTimeout is how many records get the time of one action.
const recordsPerTimeout = 200

// together runs work in one transaction. The work may start over.
func (r *run) together(work func(ctx context.Context) (framework.Response, error)) (resp framework.Response) {
	ctx, end := budget.Start(r.req.Context(), r.Timeout*time.Duration(1+r.reader.records/recordsPerTimeout))
	defer end()
	spending := budget.Of(ctx)
	mark := spending.Mark()
	try := func(ctx context.Context) (err error) {
		spending.Rewind(mark)
		r.failure = nil
		if resp, err = work(ctx); r.failure != nil { // even where a middleware further out has passed over it
			return errPart
		}
		return err
	}
	// A part that fails ends the transaction, so it cannot start over by itself when the tables have changed.
	var known model.Revision
	described := r.Database.Describe(ctx, func(db *gorm.DB) (err error) {
		known, err = r.Model.Know(db)
		return err
	})
	err := r.Database.Together(ctx, try)
	if err != nil && !errors.Is(err, database.ErrInDoubt) && described == nil && r.changed(ctx, known) {
		err = r.Database.Together(ctx, try)
	}
	switch {
	case errors.Is(err, errPart):
		return *r.failure
	case err != nil:
		return action.Failure(ctx, r.req, err)
	}
	return resp
}

func (r *run) changed(ctx context.Context, known model.Revision) (changed bool) {
	_ = r.Database.Describe(ctx, func(db *gorm.DB) error { // if it cannot be asked, the failure stands
		changed = r.Model.Changed(db, known)
		return nil
	})
	return changed
}
