package shape

import (
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/filter"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/controller/resource/internal/tree"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/wire"
)

// within says which of each parent's related rows are appended, and in what order.
type within struct {
	where cond.Cond
	sort  []cond.Sort
	limit int // 0 for all
}

// Within reads the parameter of that name, as in within[rentals][limit]=3.
func (s *Shape) Within(client *filter.Client, given any) error {
	all, ok := object(given)
	if !ok {
		return badWithin("within", "must be like within[rentals][limit]=3")
	}
	for _, name := range tree.Keys(all) {
		place, target := "within["+refuse.Short(name)+"]", s.find(name)
		asked, ok := object(all[name])
		switch {
		case target == nil:
			return badWithin(place, "names no association that is appended; add it to appends")
		case !ok:
			return badWithin(place, "takes filter, sort and limit")
		}
		for _, key := range tree.Keys(asked) {
			err := target.readWithin(client, key, wire.Plain(asked[key]))
			if problem, ok := errors.AsType[*framework.Problem](err); ok {
				return refuse.Field(http.StatusBadRequest, place+"["+key+"]", "%s: %s", place, problem.Error())
			}
			if err != nil {
				return badWithin(place+"["+refuse.Short(key)+"]", err.Error())
			}
		}
	}
	return nil
}

func badWithin(place, reason string) error {
	return refuse.Field(http.StatusBadRequest, place, "%s %s", place, reason)
}

// object reads one that is given in brackets or as JSON, or is absent.
func object(given any) (map[string]any, bool) {
	given = wire.Plain(given)
	if given == nil || given == "" {
		return nil, true
	}
	if text, ok := given.(string); ok {
		parsed, result := wire.Generic([]byte(text), wire.Options{})
		if given = parsed; result.Faults != nil {
			return nil, false
		}
	}
	members, ok := given.(map[string]any)
	return members, ok
}

// find returns the shape that a dotted name of associations leads to, or nil.
func (s *Shape) find(name string) *Shape {
	for part := range strings.SplitSeq(name, ".") {
		i := s.indexOf(s.view.Relation(part))
		if i < 0 {
			return nil
		}
		s = s.appended[i]
	}
	return s
}

func (s *Shape) readWithin(client *filter.Client, key string, value any) (err error) {
	switch {
	case key != "filter" && key != "sort" && key != "limit":
		return errors.New("is not known; there are filter, sort and limit")
	case value == nil || value == "":
		return nil
	case key == "filter":
		conditions, ok := object(value)
		if !ok {
			return errors.New("must be an object of conditions")
		}
		s.within.where, err = client.Parse(conditions, s.view)
		return err
	case !s.relation.ToMany():
		return errors.New("is for an association of many records")
	case key == "sort":
		names, ok := namesIn(value)
		if !ok {
			return errors.New("must be a list of names, such as -at,id")
		}
		s.within.sort, err = Sort(client, s.view, names, names)
		return err
	case len(s.view.Model().Key) == 0:
		return errors.New("needs records that have a key")
	}
	if s.within.limit, err = strconv.Atoi(fmt.Sprint(value)); err != nil || s.within.limit < 1 {
		return errors.New("must be a whole number, 1 or more")
	}
	return nil
}

// namesIn reads a list of names in any of the ways that the parameter sort may be spelled.
func namesIn(value any) (names []string, ok bool) {
	items, isList := value.([]any)
	if !isList {
		items = []any{value}
	}
	for _, item := range items {
		text, ok := wire.Plain(item).(string)
		if !ok {
			return nil, false
		}
		for name := range strings.SplitSeq(text, ",") {
			if name = strings.TrimSpace(name); name != "" {
				names = append(names, name)
			}
		}
	}
	return names, true
}
