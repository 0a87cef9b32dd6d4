package filter

import (
	"slices"
	"strings"

	"github.com/gibson/gibson/controller/resource/collection/internal/model"
	"github.com/gibson/gibson/controller/resource/collection/internal/refuse"
)

// field reads the conditions on f. If the key was dotted, rest is what followed f's name.
func (p *parser) field(at *place, f *model.Field, rest string, dotted bool, value any, out *part) error {
	if dotted {
		return p.member(at, f, entry{rest, value}, out)
	}
	if !p.variable(value) {
		value = model.Plain(value)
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

// member reads an operator on f, or a part of an embedded struct.
func (p *parser) member(at *place, f *model.Field, e entry, out *part) error {
	name, rest, dotted := strings.Cut(e.key, ".")
	if inner := f.Part(name); inner != nil {
		return p.field(at, inner, rest, dotted, e.value, out)
	}
	if !strings.HasPrefix(name, "$") {
		return refuse.Unknown("filter", at.path+f.Path+"."+e.key)
	}
	return p.test(at, f, e.key, e.value, out)
}

func (p *parser) test(at *place, f *model.Field, name string, value any, out *part) error {
	path := at.path + f.Path
	op, known := lookUp(name)
	switch {
	case !known:
		return mistake(path, "%s: unknown operator %q", path, refuse.Short(name))
	case f.Column == nil || !f.Column.Schema.Readable:
		return mistake(path, "%s is not a column, so it cannot be filtered by", path)
	case op.kinds != nil && !slices.Contains(op.kinds, f.Column.Kind):
		return mistake(path, "%s: %s does not apply to a field of this type", path, name)
	case p.variable(value):
		return nil
	}
	value = model.Plain(value)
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
	c, err := op.build(operands{p, f.Column}, value)
	if err != nil {
		return mistake(path, "%s: the value of %s %v", path, name, err)
	}
	p.add(at, c, negative, out)
	return nil
}

func (p *parser) variable(v any) bool { return p.isVariable != nil && p.isVariable(v) }
