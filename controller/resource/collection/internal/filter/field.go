package filter

import (
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/cond"
	"github.com/gibson/gibson/controller/resource/collection/internal/dialect"
	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
	"github.com/gibson/gibson/internal/wire"
)

// target is a field, or a place in the JSON that it holds.
type target struct {
	field *model.Field
	path  []string
}

func (t target) String() string { return strings.Join(append([]string{t.field.Path}, t.path...), ".") }

// field reads the conditions on f. If the key was dotted, rest is what followed f's name.
func (p *parser) field(at *place, f target, rest string, dotted bool, value any, out *part) error {
	if dotted {
		return p.member(at, f, entry{rest, value}, out)
	}
	if !p.variable(value) {
		value = wire.Plain(value)
	}
	switch v := value.(type) {
	case map[string]any:
		if len(v) == 0 {
			return p.spend(1)
		}
		for _, e := range entriesOf(v) {
			if err := p.member(at, f, e, out); err != nil {
				return err
			}
		}
		return nil
	case []any:
		return p.test(at, f, "$in", v, out)
	}
	return p.test(at, f, "$eq", value, out)
}

// member reads an operator on f, a part of an embedded struct or a step into JSON.
func (p *parser) member(at *place, f target, e entry, out *part) error {
	name, rest, dotted := strings.Cut(e.key, ".")
	if inner := f.field.Part(name); inner != nil && (!inner.Secret || p.scope || p.isVariable != nil) {
		return p.field(at, target{field: inner}, rest, dotted, e.value, out)
	}
	if strings.HasPrefix(name, "$") {
		return p.test(at, f, e.key, e.value, out)
	}
	c, deeper := f.field.Column, target{f.field, append(slices.Clip(f.path), name)}
	switch {
	case c == nil || c.Type().Kind != dialect.JSON || !c.Leads(deeper.path) || name == "" || model.CheckText(name) != nil:
		return refuse.Unknown("filter", at.path+f.String()+"."+e.key)
	case len(deeper.path) > MaxDepth:
		return mistake(at.path+f.field.Path, "%s: a path goes more than %d deep", at.path+f.field.Path, MaxDepth)
	}
	return p.field(at, deeper, rest, dotted, e.value, out)
}

func (p *parser) test(at *place, f target, name string, value any, out *part) error {
	path, column := refuse.Short(at.path+f.String()), f.field.Column
	op, known := lookUp(name)
	switch {
	case !known:
		return mistake(path, "%s: unknown operator %q", path, refuse.Short(name))
	case column == nil || !column.Schema.Readable || column.Missing():
		return mistake(path, "%s is not a column, so it cannot be filtered by", path)
	case f.path == nil && op.applies != nil && !op.applies(column), f.path != nil && op.inJSON == nil:
		return mistake(path, "%s: %s does not apply to a field of this type", path, name)
	case p.variable(value):
		return nil
	}
	if err := p.client.Compares(at.view.Model(), f.field, "filter", path); err != nil {
		return err
	}
	value = wire.Plain(value)
	list, _ := value.([]any)
	if err := p.spend(max(1, len(list))); err != nil || slices.ContainsFunc(list, p.variable) && !op.takesList {
		return err
	}
	negative := op.negative
	if op.flag {
		wanted, err := model.Flag(value)
		if err != nil {
			return mistake(path, "%s: the value of %s %v", path, name, err)
		}
		negative = negative == wanted
	}
	c, err := op.on(operands{p: p, column: column, subject: cond.Of(column).At(f.path), inside: f.path != nil}, value)
	if err != nil {
		return mistake(path, "%s: the value of %s %v", path, name, err)
	}
	p.add(at, cond.And(at.view.Shows(column.Member()), c), negative, out)
	return nil
}

func (p *parser) variable(v any) bool { return p.isVariable != nil && p.isVariable(v) }
