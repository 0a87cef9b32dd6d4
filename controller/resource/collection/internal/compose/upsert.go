package compose

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/access"
	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/budget"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/pick"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/database"
	"github.com/gibson/gibson/internal/wire"
)

const keysParam = "filterKeys"

// Upsert returns firstOrCreate, or updateOrCreate if it updates the record that it finds. Each takes a list too.
func (res Resource) Upsert(updates bool) framework.MiddlewareFunc {
	return func(req *framework.Request, _ framework.Next) framework.Response {
		r := res.start(req)
		all, isList, err := r.readUpserts(updates)
		if err != nil {
			return framework.Error(err)
		}
		created := false
		work := func(ctx context.Context) (framework.Response, error) {
			answers := make([]framework.Response, len(all))
			created = false
			for i, u := range all {
				answers[i], err = u.work(ctx)
				if created = created || u.created; err != nil || !isList {
					return answers[i], err
				}
			}
			if created {
				return listed(http.StatusCreated, answers), nil
			}
			return listed(http.StatusOK, answers), nil
		}
		return r.outlast(work, func() bool { return created })
	}
}

// maxConflicts ends the tries of an upsert whose record conflicts with one that it cannot find.
const maxConflicts = 8

// outlast runs work again after a create has met a conflict, as somebody else may just have made the record. The tries share a budget.
func (r *run) outlast(work func(context.Context) (framework.Response, error), created func() bool) framework.Response {
	ctx, end := budget.Start(r.req.Context(), r.Timeout*time.Duration(1+r.reader.records/recordsPerTimeout))
	defer end()
	defer r.req.SetContext(r.req.Context())
	r.req.SetContext(ctx)
	mark := budget.Of(ctx).Mark()
	resp := r.together(work)
	for tries := 1; tries < maxConflicts && created() && resp.Status() == http.StatusConflict && (tries == 1 || r.isAboutKeys(resp)); tries++ {
		budget.Of(ctx).Rewind(mark)
		again := r.together(work)
		if ctx.Err() != nil && again.Status() == http.StatusServiceUnavailable {
			break
		}
		resp = again
	}
	return resp
}

// isAboutKeys reports whether a conflict names a field that the record is found by.
func (r *run) isAboutKeys(resp framework.Response) bool {
	names, _ := pick.Names(r.asked.Extra, keysParam)
	conflict, _ := errors.AsType[*framework.Problem](resp.Err())
	return conflict != nil && slices.ContainsFunc(conflict.Errors, func(fault framework.FieldError) bool {
		_, inList, _ := strings.Cut(fault.Field, "].")
		return slices.Contains(names, cmp.Or(inList, fault.Field))
	})
}

// upsert is that of one record.
type upsert struct {
	*run
	updates bool
	record  *record
	keys    map[string]sentKey
	filter  map[string]any // by the keys; rivals makes it, once the table is described
	where   cond.Cond      // likewise
	created bool           // the last try found nothing
}

// sentKey is a field to find the record by, with its value in the body.
type sentKey struct {
	field *model.Field
	value any
}

// condition says that the field equals the value, which is never taken for an operator.
// A time is looked for as its column would keep it, or each request would make a new row.
func (k sentKey) condition() map[string]any {
	value, c := k.value, k.field.Column
	if c.Type().Kind.IsTime() {
		if decoded, err := k.field.Decode(value, true); err == nil {
			if t, ok := c.Normal(decoded).(time.Time); ok {
				value = t.Format(time.RFC3339Nano)
			}
		}
	}
	return map[string]any{"$eq": value}
}

func (r *run) readUpserts(updates bool) (all []*upsert, isList bool, err error) {
	names, err := pick.Names(r.asked.Extra, keysParam)
	switch {
	case err != nil:
		return nil, false, err
	case r.asked.Keyed:
		return nil, false, refuse.Field(http.StatusBadRequest, "", "%s find the record, so the URL takes no key", keysParam)
	}
	records := make([]*record, 1)
	items, isList := wire.Plain(r.asked.Values).([]any)
	if isList {
		records, _, err = r.readList(engine.Create, items)
	} else {
		records[0], err = r.body()
	}
	switch {
	case err != nil:
		return nil, false, err
	case names == nil:
		return nil, false, refuse.Field(http.StatusBadRequest, keysParam, "%s is required; name the fields to find the record by, as in %[1]s[]=isbn", keysParam)
	case !isList && records[0].object == nil && r.asked.Values != nil:
		return nil, false, refuse.Field(http.StatusBadRequest, "", "the body must be an object of fields, or a list of them")
	}
	for _, rec := range records {
		u := &upsert{run: r, updates: updates, record: rec}
		if err := u.readKeys(names); err != nil {
			return nil, false, err
		}
		all = append(all, u)
	}
	return all, isList, nil
}

func (u *upsert) readKeys(names []string) (err error) {
	u.keys = map[string]sentKey{}
	for _, name := range names {
		if u.keys[name], err = u.key(name); err != nil {
			return err
		}
	}
	if u.finder(engine.Get, names...) == nil && u.finder(engine.List, names...) == nil {
		return refuse.Field(http.StatusBadRequest, keysParam, "%s names fields that you may not read together", keysParam)
	}
	return nil
}

func (u *upsert) key(path string) (sentKey, error) {
	names := strings.Split(path, ".")
	f := u.Model.Field(names[0])
	value, sent := u.record.object[names[0]]
	if !sent {
		value, sent = u.asked.Unpicked[names[0]]
	}
	for i := 1; f != nil && i < len(names); i++ {
		parts, _ := wire.Plain(value).(map[string]any)
		f = f.Part(names[i])
		value, sent = parts[names[i]]
	}
	if f == nil || f.Column == nil || u.finder(engine.Get, path) == nil && u.finder(engine.List, path) == nil {
		return sentKey{}, refuse.Unknown(keysParam, path)
	}
	if !sent {
		path = join(u.record.place, path)
		return sentKey{}, refuse.Field(http.StatusBadRequest, path, "%s names %s, which the body lacks", keysParam, path)
	}
	return sentKey{f, value}, nil
}

func (u *upsert) work(ctx context.Context) (framework.Response, error) {
	u.created = false
	before, err := u.rivals(ctx)
	if err != nil {
		return framework.Response{}, err
	}
	resp, found, err := u.find(ctx)
	switch {
	case err != nil, len(found) > 0 && !u.updates:
		return resp, err
	case len(found) > 1:
		return resp, refuse.Field(http.StatusConflict, cmp.Or(u.record.place, keysParam), "%s match more than one record; name fields that tell them apart", keysParam)
	case len(found) == 1:
		return u.update(ctx, found[0])
	case u.req.Header("If-Match") != "":
		return resp, action.ErrNoMatch
	}
	u.created = true
	if err := u.requireCurrent(ctx); err != nil {
		return resp, err
	}
	if resp, err = u.create(ctx); err != nil || before < 0 {
		return resp, err
	}
	after, err := u.rivals(ctx)
	if err == nil && after > before+1 {
		err = database.ErrRaced
	}
	return resp, err
}

// update starts over if the record has been destroyed since it was found.
func (u *upsert) update(ctx context.Context, found map[string]any) (framework.Response, error) {
	s := u.own(engine.Update)
	s.Key, s.Conditional = spell(keyIn(u.Model, found)), true
	if store.Claims(u.Model) {
		err := u.Database.Read(ctx, func(db *gorm.DB) error {
			gone, err := u.claim(db, u.Model, []any{u.Model.Key.Named(named(u.Model, keyIn(u.Model, found)))}, false)
			if err == nil && gone {
				return database.ErrRaced
			}
			return err
		})
		if err != nil {
			return framework.Response{}, err
		}
	}
	return u.write(ctx, s, u.record, nil)
}

// requireCurrent refuses to create a record that a transaction of the app's cannot see, as it was made after that began.
func (u *upsert) requireCurrent(ctx context.Context) error {
	return u.Database.Describe(ctx, func(db *gorm.DB) error {
		if behind, err := database.ReadsSnapshot(db); err != nil || !behind {
			return err
		}
		seen, err := store.Count(db, u.Model, u.where)
		if err != nil {
			return err
		}
		return u.Database.Read(database.Outside(ctx), func(db *gorm.DB) error {
			stored, err := store.Count(db, u.Model, u.where)
			if err == nil && stored > seen {
				return refuse.Field(http.StatusConflict, u.record.place, "somebody else has just made this record; try again")
			}
			return err
		})
	})
}

// create refuses a record that was looked for by one key and got another from the table or a hook, as each such request would make one more.
func (u *upsert) create(ctx context.Context) (framework.Response, error) {
	s := u.own(engine.Create)
	sought := slices.DeleteFunc(slices.Clone(u.Model.Key), func(c *model.Column) bool { return isBlank(c, wire.Plain(u.keys[c.Path].value)) })
	if len(sought) == 0 || !u.isStock(s.Action) {
		return u.write(ctx, s, u.record, nil)
	}
	var stored map[string]any
	resp, err := u.write(ctx, s, u.record, &stored)
	for i := 0; err == nil && i < len(sought); i++ {
		c := sought[i]
		sent, _ := c.Operand(wire.Plain(u.keys[c.Path].value)) // the filter has taken it
		if got, unread := c.Operand(wire.Plain(stored[c.Path])); unread == nil && got != sent && !c.Type().Kind.IsTime() {
			err = refuse.Field(http.StatusUnprocessableEntity, join(u.record.place, c.Path),
				"no record has this %s, and a new one would get another, as the server chooses it; find the record by other fields, or use create", c.Path)
		}
	}
	return resp, err
}

// rivals keeps other upserts from making the same record, as [store.Exclude] does.
func (u *upsert) rivals(ctx context.Context) (n int, err error) {
	err = u.Database.Read(ctx, func(db *gorm.DB) error {
		if _, err := u.Model.Know(db); err != nil {
			return err
		}
		u.filter = map[string]any{}
		for path, key := range u.keys {
			u.filter[path] = key.condition()
		}
		if u.where, err = filter.Parse(u.filter, filter.Whole(u.Model)); err != nil {
			return u.check(framework.Error(err), at(u.record.place))
		}
		n, err = store.Exclude(db, u.Model, u.where)
		return err
	})
	return n, err
}

// finder returns the view of get or list if the caller can find a record with it by those fields, or else nil.
func (u *upsert) finder(verb string, paths ...string) *access.View {
	view := u.caller.Can(u.Model, verb)
	if u.Under != nil {
		view = u.caller.CanUnder(u.Under, verb)
	}
	hidden := func(path string) bool {
		member, _, _ := strings.Cut(path, ".")
		return !view.Reads(member)
	}
	if view == nil || !u.isStock(u.Name+":"+verb) || slices.ContainsFunc(paths, hidden) {
		return nil
	}
	return view
}

// find asks get, and then list if that may show the caller other rows.
func (u *upsert) find(ctx context.Context) (resp framework.Response, found []map[string]any, err error) {
	for _, verb := range []string{engine.Get, engine.List} {
		view := u.finder(verb, slices.Collect(maps.Keys(u.filter))...)
		if view == nil {
			continue
		}
		s := u.own(verb)
		s.Filter = u.filter
		reached := false
		resp = u.try(ctx, s, action.Part{Found: func(records []map[string]any) { found, reached = records, true }})
		if reached && len(found) == 0 {
			if view.Rows() == nil {
				break
			}
			continue
		}
		if err := u.check(resp, at(u.record.place)); err != nil {
			return resp, nil, err
		}
		if rows := rowsOf(resp); verb == engine.List && len(rows) > 0 {
			resp = resp.WithBody(rows[0])
		}
		if !reached {
			return resp, nil, refuse.Field(http.StatusConflict, "", "a middleware has answered in place of %s, so it is not known whether the record exists", s.Action)
		}
		break
	}
	return resp, found, nil
}

// rowsOf returns the rows in the answer of a list, which middleware may have given another type.
func rowsOf(resp framework.Response) []any {
	rows := resp.Body()
	if page, ok := rows.(resource.Page[map[string]any]); ok {
		rows = page.Data
	} else if page, ok := wire.Plain(rows).(map[string]any); ok {
		rows = page["data"]
	}
	list, _ := wire.Plain(rows).([]any)
	return list
}
