package model

import (
	"context"
	"reflect"
	"time"

	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
)

var timeType = reflect.TypeFor[time.Time]()

// readTime stores what the driver gives for a column of dates or times.
func (c *Column) readTime(ctx context.Context, t *dialect.Column, row Row, raw any) error {
	read, ok := t.ReadTime(raw)
	_, wasTime := raw.(time.Time)
	switch {
	case !ok:
		return c.assign(ctx, row, raw)
	case !wasTime && c.scans && c.assign(ctx, row, raw) == nil: // it may expect the driver's text
		return nil
	case c.Kind == Text && t.Kind == dialect.Date:
		return c.assign(ctx, row, read.Format(time.DateOnly))
	case c.Kind == Text:
		return c.assign(ctx, row, read.UTC().Format(time.RFC3339Nano))
	case !dialect.HasFourDigits(read): // JSON has no spelling for it
		return dialect.ErrRange
	case wasTime && t.Kind == dialect.Time: // it is boxed already
		return c.assign(ctx, row, raw)
	}
	return c.assign(ctx, row, read)
}

// setTime stores t in a time.Time, or in a type that is defined as one.
func setTime(out reflect.Value, t time.Time) {
	if p, ok := reflect.TypeAssert[*time.Time](out.Addr()); ok {
		*p = t
		return
	}
	out.Set(reflect.ValueOf(t).Convert(out.Type()))
}
