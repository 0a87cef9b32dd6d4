package filter

import (
	"encoding/json"
	"errors"
	"fmt"
	"unicode/utf8"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/internal/wire"
)

// operator is one of the tests on a column.
type operator struct {
	// build returns the positive condition. Its error follows "the value".
	build   func(o operands, value any) (cond.Cond, error)
	applies func(*model.Column) bool // nil for all columns
	// inJSON are the types of JSON value that it is built for, one by one. Other is the JSON as it is.
	inJSON    []dialect.Kind
	negative  bool // it is the exact opposite of what build returns
	flag      bool // its value is true, or false for the opposite
	takesList bool // of any length
}

// positiveOf names the operator that a negative one is the opposite of.
// $dateNotBefore and $dateNotAfter are none: they compare, so NULL fails them.
func positiveOf(name string) string {
	switch name {
	case "$ne":
		return "$eq"
	case "$dateNotOn":
		return "$dateOn"
	case "$noneOf":
		return "$anyOf"
	case "$arrayEmpty":
		return "$arrayNotEmpty"
	case "$notILike":
		return "$iLike"
	case "$notBetween", "$notIn", "$notLike", "$notIncludes", "$notStartsWith", "$notEndWith", "$notEmpty", "$notExists", "$notMatch":
		return "$" + string(name[4]-'A'+'a') + name[5:]
	}
	return name
}

func lookUp(name string) (operator, bool) {
	positive := positiveOf(name)
	op := operator{negative: positive != name, inJSON: asItIs}
	ordered := func(c *model.Column) bool { return c.Ordered() && !isBool(c) }
	switch positive {
	case "$eq":
		op.build = func(o operands, v any) (cond.Cond, error) { return o.among([]any{v}) }
	case "$in":
		op.build, op.takesList = operands.in, true
	case "$gt", "$gte", "$lt", "$lte":
		op.build, op.applies, op.inJSON = compare(positive), ordered, scalars[:2]
	case "$between":
		op.build, op.applies, op.inJSON = operands.between, ordered, scalars[:2]
	case "$like", "$iLike", "$includes", "$startsWith", "$endWith":
		op.build, op.applies, op.inJSON = match(positive), (*model.Column).Textual, scalars[:1]
	case "$empty":
		op.build, op.flag = operands.empty, true
	case "$exists":
		op.build, op.flag = operands.exists, true
	case "$isTruly", "$isFalsy":
		op.build, op.flag, op.applies, op.inJSON = truth(positive == "$isTruly"), true, isBool, scalars[2:]
	case "$dateOn", "$dateBefore", "$dateNotBefore", "$dateAfter", "$dateNotAfter":
		op.build, op.applies, op.inJSON = date(positive), isTime, nil
	case "$dateBetween":
		op.build, op.applies, op.inJSON = operands.dateBetween, isTime, nil
	case "$anyOf":
		op.build, op.applies, op.takesList = operands.anyOf, isList, true
	case "$match":
		op.build, op.applies, op.takesList = operands.sameItems, isList, true
	case "$arrayNotEmpty":
		op.build, op.applies, op.flag = operands.hasItems, isList, true
	}
	return op, op.build != nil
}

func isBool(c *model.Column) bool { return c.Kind == model.Bool || c.Type().Kind == dialect.Bool }
func isTime(c *model.Column) bool { return c.Type().Kind.IsTime() && c.Ordered() }
func isList(c *model.Column) bool {
	return c.Type().Kind == dialect.JSON || c.Type().Kind == dialect.Array
}

// operands reads values for one column, or for a place inside it.
type operands struct {
	p       *parser
	column  *model.Column
	subject cond.Subject
	inside  bool         // the column
	as      dialect.Kind // the type of JSON value that the subject is taken for
}

func (o operands) read(v any) (any, error) {
	v = wire.Plain(v)
	if n, ok := v.(json.Number); ok && o.p.scope && o.column.Kind == model.Text && !o.inside {
		v = string(n)
	}
	switch {
	case v == nil:
		return nil, errors.New("must not be null")
	case o.inside:
		return o.readJSON(v)
	case !o.column.Equatable():
		return nil, errors.New("can only be null for a field of this type")
	}
	return o.column.Operand(v)
}

// null holds where a client reads null, which in JSON may be stored as such.
func (o operands) null() cond.Cond {
	if o.inside || o.column.Type().Kind == dialect.JSON && !o.column.Equatable() {
		return o.subject.Absent()
	}
	return cond.Null(o.column)
}

func (o operands) in(v any) (cond.Cond, error) {
	list, ok := v.([]any)
	if !ok {
		return nil, errors.New("must be a list")
	}
	return o.among(list)
}

func (o operands) among(list []any) (cond.Cond, error) {
	var alternatives []cond.Cond
	values := make([]any, 0, len(list))
	for _, item := range list {
		var value any
		var err error
		switch {
		case o.p.variable(item):
		case wire.Plain(item) == nil:
			alternatives = append(alternatives, o.null())
		case o.inside:
			var c cond.Cond
			c, err = o.eachType(scalars, compare("$eq"), item)
			alternatives = append(alternatives, c)
		default:
			value, err = o.read(item)
		}
		if err != nil && !o.p.scope {
			return nil, err
		}
		if err == nil && value != nil {
			values = append(values, value)
		}
	}
	if alternatives == nil {
		return o.subject.In(values), nil
	}
	return cond.Or(append(alternatives, o.subject.In(values))...), nil
}

func compare(name string) func(operands, any) (cond.Cond, error) {
	op := map[string]cond.Operator{"$eq": cond.Equal, "$gt": cond.Greater, "$gte": cond.AtLeast, "$lt": cond.Less, "$lte": cond.AtMost}[name]
	return func(o operands, v any) (cond.Cond, error) { return o.compare(op, v) }
}

func (o operands) compare(op cond.Operator, v any) (cond.Cond, error) {
	value, err := o.read(v)
	return o.subject.Compare(op, value), err
}

var errPair = errors.New("must be a list of two")

func (o operands) between(v any) (cond.Cond, error) {
	pair, _ := v.([]any)
	if len(pair) != 2 {
		return nil, errPair
	}
	low, err := o.compare(cond.AtLeast, pair[0])
	if err != nil {
		return nil, err
	}
	high, err := o.compare(cond.AtMost, pair[1])
	return cond.And(low, high), err
}

func (o operands) exists(any) (cond.Cond, error) { return cond.Not(o.null()), nil }

func (o operands) empty(any) (cond.Cond, error) {
	switch kind := o.column.Type().Kind; {
	case o.inside:
		return cond.Or(o.null(), o.subject.As(dialect.Text).Compare(cond.Equal, ""), o.subject.Has(dialect.HasOnly, nil)), nil
	case isList(o.column):
		return cond.Or(o.null(), o.subject.Has(dialect.HasOnly, nil)), nil
	case o.column.Textual() && (kind == dialect.Text || kind == dialect.Enum):
		return cond.Or(o.null(), o.subject.Compare(cond.Equal, "")), nil
	}
	return o.null(), nil
}

func truth(wanted bool) func(operands, any) (cond.Cond, error) {
	return func(o operands, _ any) (cond.Cond, error) {
		c := o.subject.Compare(cond.Equal, true)
		if !wanted {
			c = cond.Not(c)
		}
		return c, nil
	}
}

func match(name string) func(operands, any) (cond.Cond, error) {
	return func(o operands, v any) (cond.Cond, error) {
		text, isText := wire.Plain(v).(string)
		if n, ok := wire.Plain(v).(json.Number); ok && o.p.scope {
			text, isText = string(n), true
		}
		if !isText {
			return nil, errors.New("must be a string")
		}
		err := model.CheckText(text)
		if err != nil {
			return nil, err
		}
		if utf8.RuneCountInString(text) > MaxPattern {
			return nil, fmt.Errorf("must be at most %d characters long", MaxPattern)
		}
		var pattern []rune
		switch name {
		case "$includes":
			pattern = append(append([]rune{dialect.AnyText}, []rune(text)...), dialect.AnyText)
		case "$startsWith":
			pattern = append([]rune(text), dialect.AnyText)
		case "$endWith":
			pattern = append([]rune{dialect.AnyText}, []rune(text)...)
		default:
			pattern, err = wildcards(text)
		}
		return o.subject.Match(dialect.Pattern{Runes: pattern, Fold: name != "$like"}), err
	}
}

func wildcards(like string) ([]rune, error) {
	var pattern []rune
	escaped := false
	for _, r := range like {
		switch {
		case escaped:
			escaped = false
		case r == '\\':
			escaped = true
			continue
		case r == '%':
			r = dialect.AnyText
		case r == '_':
			r = dialect.AnyOne
		}
		pattern = append(pattern, r)
	}
	if escaped {
		return nil, errors.New(`must not end in a lone backslash; write \\ for one`)
	}
	return pattern, nil
}
