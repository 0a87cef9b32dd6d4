package filter

import (
	"errors"
	"time"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
)

// period reads a year, a month, a day or an instant, and returns its start and the start of what follows.
func period(v any) (start, end time.Time, err error) {
	text, _ := model.Plain(v).(string)
	for _, unit := range [...]struct {
		layout              string
		years, months, days int
	}{{"2006", 1, 0, 0}, {"2006-01", 0, 1, 0}, {time.DateOnly, 0, 0, 1}} {
		if t, err := time.Parse(unit.layout, text); err == nil && t.Year() >= 1 {
			return t, t.AddDate(unit.years, unit.months, unit.days), nil
		}
	}
	if t, ok := model.ParseTime(text); ok {
		return t, t.Add(time.Microsecond), nil
	}
	return start, end, errors.New("must be a year, month, day or time, such as 2024, 2024-03 or 2024-03-10")
}

func date(name string) func(operands, any) (cond.Cond, error) {
	return func(o operands, v any) (cond.Cond, error) {
		start, end, err := period(v)
		switch name {
		case "$dateBefore":
			return o.subject.Compare(cond.Less, start), err
		case "$dateNotBefore":
			return o.subject.Compare(cond.AtLeast, start), err
		case "$dateAfter":
			return o.subject.Compare(cond.AtLeast, end), err
		case "$dateNotAfter":
			return o.subject.Compare(cond.Less, end), err
		}
		return o.during(start, end), err
	}
}

func (o operands) dateBetween(v any) (cond.Cond, error) {
	pair, _ := v.([]any)
	if len(pair) != 2 {
		return nil, errPair
	}
	start, _, err := period(pair[0])
	if err != nil {
		return nil, err
	}
	_, end, err := period(pair[1])
	return o.during(start, end), err
}

func (o operands) during(start, end time.Time) cond.Cond {
	return cond.And(o.subject.Compare(cond.AtLeast, start), o.subject.Compare(cond.Less, end))
}
