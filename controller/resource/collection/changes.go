package collection

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"gorm.io/gorm/schema"

	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection/internal/action"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/internal/engine"
	"github.com/gibson/gibson/framework"
)

// Change is what a stock action has done to one record.
type Change[Model any] struct {
	// Action is "create", "update" or "destroy".
	Action string
	// Before and After are copies of the stored record, with its secrets blank, or nil where there is none.
	Before, After *Model
	// User is nil for a caller who is anonymous or trusted.
	User *acl.User
	// Association is that whose links an update has changed.
	Association string
	// Linked and Unlinked are the keys of the records that it has gained and lost.
	Linked, Unlinked []any
}

// OnChange calls f for each record that a stock action creates, changes or destroys, by whichever
// URL or form. f runs inside the write's transaction, which ctx holds, and its error undoes the
// write. A write can start over, so leave what is not in the database to transaction.AfterCommit.
func OnChange[Model any](f func(ctx context.Context, c Change[Model]) error) Option {
	o := observer{of: reflect.TypeFor[Model]()}
	if f != nil {
		o.tell = func(ctx context.Context, req *framework.Request, e action.Event) error {
			return f(ctx, Change[Model]{
				Action: e.Action, Before: pointerTo[Model](e.Before), After: pointerTo[Model](e.After), User: acl.UserOf(req),
				Association: e.Association, Linked: e.Linked, Unlinked: e.Unlinked,
			})
		}
	}
	return func(d *declaration) { d.observers = append(d.observers, o) }
}

func pointerTo[Model any](row model.Row) *Model {
	if !row.IsValid() {
		return nil
	}
	return row.Addr().Interface().(*Model)
}

// WithOwned is [WithNested] for records that have no life of their own, such as the lines of an
// invoice. One that holds a key is updated, and one that the body leaves out is destroyed.
func WithOwned(associations ...string) Option {
	return func(d *declaration) {
		d.nested = append(d.nested, associations...)
		d.owned = append(d.owned, associations...)
	}
}

// writing is the options that concern a collection's writes.
type writing struct {
	observers []observer
	owned     []string
}

type observer struct {
	of   reflect.Type
	tell action.Observer
}

func observersOf(b *engine.Build, collections []*collection) action.Observers {
	all := action.Observers{}
	for _, c := range collections {
		for _, o := range c.observers {
			switch {
			case o.tell == nil:
				b.Report(c.where(), errors.New("the function of OnChange is nil"))
			case o.of != c.record:
				b.Report(c.where(), fmt.Errorf("the function of OnChange takes a Change[%s]; give it this collection's model", o.of))
			case c.readOnly:
				b.Report(c.where(), errors.New("the collection is ReadOnly, so OnChange would never run; remove one of the two"))
			default:
				all[c.model] = append(all[c.model], o.tell)
			}
		}
	}
	return all
}

func (c *collection) checkOwned() (mistakes error) {
	for _, name := range c.owned {
		if r := c.model.Relation(name); r != nil && r.Type != schema.HasOne && r.Type != schema.HasMany {
			mistakes = errors.Join(mistakes, fmt.Errorf("WithOwned(%q): other records may share these, so only a has-one or has-many can be owned; use WithNested", name))
		}
	}
	return mistakes
}
