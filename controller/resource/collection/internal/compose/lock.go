package compose

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"gorm.io/gorm"
	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
	"github.com/gibson/gibson/controller/resource/internal/engine"
)

// edits are the keys of the rows that a request will update, by their collections.
type edits map[*model.Model][]any

func (e edits) add(rec *record) {
	if m := rec.collection.Model; rec.object != nil {
		if key := m.Key.Named(rec.object); key != nil {
			e[m] = append(e[m], key)
		}
	}
}

// addShared adds the nested records that other parents may have too. The rest are locked under their own.
func (e edits) addShared(rec *record) {
	for _, l := range rec.links {
		for _, item := range l.items {
			if l.edit(item) != nil && (l.Type == schema.BelongsTo || l.Type == schema.Many2Many) {
				e.add(item)
			}
			e.addShared(item)
		}
	}
}

// lockAhead locks the rows that the parts will update, in one order whatever that of the body is.
// Two requests that each held some rows of the other's would wait until the database ended one.
func (r *run) lockAhead(ctx context.Context, verb string, records ...*record) error {
	shared, own := edits{}, edits{}
	for _, rec := range records {
		shared.addShared(rec)
		if verb == engine.Update && len(records) > 1 {
			own.add(rec)
		}
	}
	if len(shared)+len(own) == 0 {
		return nil
	}
	return r.Database.Read(ctx, func(db *gorm.DB) (err error) {
		byName := func(a, b *model.Model) int { return cmp.Compare(a.Name, b.Name) }
		for _, m := range slices.SortedFunc(maps.Keys(shared), byName) {
			if _, err := r.claim(db, m, shared[m], true); err != nil {
				return err
			}
		}
		if r.Under != nil { // as each part locks its parent first
			_, err = r.claim(db, r.Under.Source, []any{resource.ParamsOf(r.req).AssociatedKey}, false)
		}
		if err == nil {
			_, err = r.claim(db, r.Model, own[r.Model], true)
		}
		return err
	})
}

// claim locks rows by their keys, or just those that the caller may update, and reports whether it is sure that one is gone.
func (r *run) claim(db *gorm.DB, m *model.Model, given []any, granted bool) (gone bool, err error) {
	if _, err := m.Know(db); err != nil || len(given) == 0 || !store.Claims(m) {
		return false, err
	}
	var keys []any
	for _, g := range given {
		if key, invalid := m.Key.Operand(g); invalid == nil { // its part will say what is wrong
			keys = append(keys, key)
		}
	}
	where := cond.Keyed(m.Key, keys...)
	if grant := r.caller.Can(m, engine.Update); granted && grant != nil {
		where = cond.And(where, grant.Rows())
	}
	n, err := store.Claim(db, m, where, len(keys))
	return n < len(keys) && !granted && !m.Described().Policed, err
}
