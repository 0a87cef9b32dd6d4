package action

import (
	"bytes"
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/cursor"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/collection/internal/shape"
	"github.com/gibson/gibson/controller/resource/collection/internal/store"
)

// following returns the pager for the rows that follow a cursor, or for the first ones.
func (c *call) following(r reading, after any) (pager, error) {
	if len(c.Model.Key) == 0 {
		return nil, refuse.Field(http.StatusBadRequest, "paginate", "paginate=cursor needs records that have a key; ask for pages of %s", c.Model.Name)
	}
	sorts := cond.Total(r.sort, c.Model)
	order := cursor.Order{Name: c.Model.Name + "\x00" + strings.Join(c.params.Sort, ","), Terms: len(sorts)}
	for i, s := range sorts {
		sent := i < len(c.params.Sort) && slices.Contains(c.sent.Sort, c.params.Sort[i])
		order.Private = order.Private || !sent && shape.IsPrivate(r.view, s)
	}
	stretches := cond.FromStart(sorts)
	if after != nil && after != "" {
		text, _ := after.(string)
		values, ok := order.Open(text)
		if !ok {
			return nil, badCursor(order)
		}
		stretches = cond.After(sorts, values)
	}
	return func(q store.Query) ([]model.Row, resource.Meta, error) {
		meta := resource.Meta{PageSize: q.Limit}
		rows, err := c.findIn(stretches, q)
		if meta.HasNext = len(rows) > q.Limit; err != nil || !meta.HasNext {
			return rows, meta, err
		}
		values, err := c.position(sorts, rows[q.Limit-1])
		meta.Next = order.Seal(values)
		return rows, meta, err
	}, nil
}

func badCursor(order cursor.Order) error {
	message := "after must be the meta.next of a list with the same sort"
	if order.Private {
		message += ", from the same run of the server, as this order goes by a hidden field; start again with no after"
	}
	return refuse.Field(http.StatusBadRequest, "after", "%s", message)
}

// findIn reads the rows of q in one stretch after another, until it has one more than q's limit.
func (c *call) findIn(stretches []cond.Stretch, q store.Query) (rows []model.Row, err error) {
	for i := 0; i < len(stretches) && len(rows) <= q.Limit; i++ {
		part := store.Query{Where: cond.And(q.Where, stretches[i].Where), Sort: stretches[i].Sort, Limit: q.Limit + 1 - len(rows), Columns: q.Columns}
		found, err := store.Find(c.db, c.Model, part)
		if err != nil {
			return nil, err
		}
		rows = append(rows, found...)
	}
	return rows, nil
}

// goesByID reports whether an order is that of an integer key, which a row holds as it is stored. A page then takes one statement.
func (c *call) goesByID(sorts []cond.Sort) bool {
	key := c.Model.Key
	byKey := len(sorts) == 0 || len(sorts[0].Through) == 0 && key.Has(sorts[0].Column)
	return byKey && len(key) == 1 && key[0].Kind == model.Int && key[0].Type().Kind == dialect.Int && !c.Model.Schema.AfterFind
}

// position returns the values that a row is sorted by, as the database has them.
func (c *call) position(sorts []cond.Sort, row model.Row) (values []any, err error) {
	if id, ok := c.Model.Key.Of(row).(int64); ok && c.goesByID(sorts) && id != 0 { // 0 may stand for what the field cannot hold
		return []any{id}, nil
	}
	err = store.Each(c.db, c.Model, cond.Position(c.Model, sorts, store.These(c.Model, row)), func(cells []any) error {
		values = slices.Clone(cells)
		for i, v := range values {
			if data, ok := v.([]byte); ok { // which are the driver's
				values[i] = bytes.Clone(data)
			}
		}
		return nil
	})
	if err == nil && values == nil {
		err = errors.New("the last row of a page is not found by its key")
	}
	return values, err
}
