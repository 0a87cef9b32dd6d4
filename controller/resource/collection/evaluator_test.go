package collection_test

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// world applies the rules of docs/filters.md to rows in memory. Its times are
// text of one length in UTC, so they compare as text.
type world struct{ filterCases }

func (w *world) columns(table string) []string {
	return slices.Sorted(maps.Keys(w.Data.Columns[table]))
}

func (w *world) links(table string) (names []string) {
	for _, a := range w.Data.Associations {
		if name, ok := strings.CutPrefix(a.Name, table+"."); ok {
			names = append(names, name)
		}
	}
	return names
}

func (w *world) target(table, name string) string {
	for _, a := range w.Data.Associations {
		if a.Name == table+"."+name {
			return a.Target
		}
	}
	return ""
}

func (w *world) related(table string, row object, name string) (rows []object) {
	for _, a := range w.Data.Associations {
		for _, other := range w.Data.Tables[a.Target] {
			linked := other[a.ForeignKey] == row["id"]
			switch {
			case a.Name != table+"."+name:
				continue
			case a.Type == "belongsTo":
				linked = row[a.ForeignKey] == other["id"]
			case a.Type == "belongsToMany":
				linked = slices.ContainsFunc(w.Data.Tables[a.Through], func(link object) bool {
					return link[a.ForeignKey] == row["id"] && link[a.OtherKey] == other["id"]
				})
			}
			if linked {
				rows = append(rows, other)
			}
		}
	}
	return rows
}

// verdict is what a filter says of a row. An empty one says nothing.
type verdict int

const (
	silent verdict = iota
	yes
	no
)

func verdictOf(holds bool) verdict {
	if holds {
		return yes
	}
	return no
}

// test is a positive operator at the end of a path.
type test struct {
	path  []string
	op    string
	value any
}

func (w *world) holds(table string, row, filter object) verdict {
	all := silent
	var together []test
	for key, value := range filter {
		switch key {
		case "$not":
			if v := w.holds(table, row, value.(object)); v != silent {
				all = max(all, verdictOf(v == no))
			}
		case "$and", "$or":
			var members []verdict
			for _, member := range value.([]any) {
				members = append(members, w.holds(table, row, member.(object)))
			}
			if key == "$or" && members == nil {
				members = []verdict{no}
			}
			if key == "$or" && slices.Contains(members, yes) {
				members = []verdict{yes}
			}
			all = slices.Max(append(members, all))
		default:
			for op, operand := range value.(object) {
				positive, negative := polarity(op, operand)
				if t := (test{strings.Split(key, "."), positive, operand}); negative {
					all = max(all, verdictOf(!w.meets(table, row, []test{t})))
				} else {
					together = append(together, t)
				}
			}
		}
	}
	if together != nil {
		all = max(all, verdictOf(w.meets(table, row, together)))
	}
	return all
}

func polarity(op string, operand any) (positive string, negative bool) {
	positive, negative = map[string]string{
		"$ne": "$eq", "$notIn": "$in", "$notBetween": "$between", "$notLike": "$like", "$notILike": "$iLike", "$notIncludes": "$includes",
		"$notStartsWith": "$startsWith", "$notEndWith": "$endWith", "$notEmpty": "$empty", "$notExists": "$exists", "$dateNotOn": "$dateOn",
		"$noneOf": "$anyOf", "$notMatch": "$match", "$arrayEmpty": "$arrayNotEmpty",
	}[op]
	positive = cmp.Or(positive, op)
	if operand == false && positive != "$eq" {
		negative = !negative
	}
	return positive, negative
}

// meets reports whether all the tests hold, those on one association on the same related row.
func (w *world) meets(table string, row object, tests []test) bool {
	further := map[string][]test{}
	for _, t := range tests {
		switch {
		case len(t.path) == 0: // $exists on the association that led here
		case w.target(table, t.path[0]) != "":
			further[t.path[0]] = append(further[t.path[0]], test{t.path[1:], t.op, t.value})
		case !passes(row[t.path[0]], t.op, t.value):
			return false
		}
	}
	for name, tests := range further {
		if !slices.ContainsFunc(w.related(table, row, name), func(other object) bool { return w.meets(w.target(table, name), other, tests) }) {
			return false
		}
	}
	return true
}

func order(a, b any) int {
	if x, ok := a.(float64); ok {
		return cmp.Compare(x, b.(float64))
	}
	return cmp.Compare(fmt.Sprint(a), fmt.Sprint(b))
}

func passes(held any, op string, value any) bool {
	list, _ := value.([]any)
	switch op {
	case "$eq":
		return held == value
	case "$in":
		return slices.Contains(list, held)
	case "$empty":
		return held == nil || held == ""
	case "$isTruly", "$isFalsy":
		return (held == true) == (op == "$isTruly")
	}
	if held == nil {
		return false
	}
	text, _ := held.(string)
	pattern, _ := value.(string)
	literal := strings.NewReplacer(`\`, `\\`, "%", `\%`, "_", `\_`).Replace(pattern)
	period := func(v any) int { return order(text[:len(v.(string))], v) }
	return map[string]func() bool{
		"$exists":        func() bool { return true },
		"$gt":            func() bool { return order(held, value) > 0 },
		"$gte":           func() bool { return order(held, value) >= 0 },
		"$lt":            func() bool { return order(held, value) < 0 },
		"$lte":           func() bool { return order(held, value) <= 0 },
		"$between":       func() bool { return order(held, list[0]) >= 0 && order(held, list[1]) <= 0 },
		"$like":          func() bool { return like([]rune(text), []rune(pattern), false) },
		"$iLike":         func() bool { return like([]rune(text), []rune(pattern), true) },
		"$includes":      func() bool { return like([]rune(text), []rune("%"+literal+"%"), true) },
		"$startsWith":    func() bool { return like([]rune(text), []rune(literal+"%"), true) },
		"$endWith":       func() bool { return like([]rune(text), []rune("%"+literal), true) },
		"$dateOn":        func() bool { return period(value) == 0 },
		"$dateBefore":    func() bool { return period(value) < 0 },
		"$dateNotBefore": func() bool { return period(value) >= 0 },
		"$dateAfter":     func() bool { return period(value) > 0 },
		"$dateNotAfter":  func() bool { return period(value) <= 0 },
		"$dateBetween":   func() bool { return period(list[0]) >= 0 && period(list[1]) <= 0 },
	}[op]()
}

func like(text, pattern []rune, fold bool) bool {
	switch {
	case len(pattern) == 0:
		return len(text) == 0
	case pattern[0] == '%':
		return like(text, pattern[1:], fold) || len(text) > 0 && like(text[1:], pattern, fold)
	case len(text) == 0:
		return false
	case pattern[0] == '_':
		return like(text[1:], pattern[1:], fold)
	case pattern[0] == '\\':
		pattern = pattern[1:]
	}
	return (text[0] == pattern[0] || fold && strings.EqualFold(string(text[0]), string(pattern[0]))) && like(text[1:], pattern[1:], fold)
}
