package vet

import (
	"errors"
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"
	_ "time/tzdata" // so that a report on time_location does not depend on this system's zones
	"unicode"

	"github.com/gibson/gibson/internal/binding"
	"github.com/gibson/gibson/internal/errs"
	"github.com/gibson/gibson/internal/validation"
)

// planInput has the binder plan a model of the input, as Build would, and reports what holds for the real one.
func (c *checker) planInput(u use) {
	input := pointee(u.input)
	if input == nil || pointee(input) != nil || structOf(input) == nil || decodesItself(input) {
		return
	}
	m := &modeller{checker: c, models: map[types.Type]model{}}
	for _, f := range m.findings(m.plan(input, u.onlyRules)) {
		m.reportFinding(u, f)
	}
}

// plan returns the mistakes and the warnings. It finds none if reflection cannot make the model, as with two
// fields whose names it would confuse.
func (m *modeller) plan(input types.Type, onlyRules bool) (found error) {
	defer func() { _ = recover() }()
	binder, t := binding.New(binding.Config{}), m.ofStruct(structOf(input)).Type
	if onlyRules {
		_, mistakes := binder.Rules().Plan(t)
		return mistakes
	}
	plan, mistakes := binder.Plan(t)
	return errors.Join(mistakes, plan.Warnings())
}

// fieldFinding is a mistake or a warning of the binder, traced back to the source.
type fieldFinding struct {
	modelled
	key  string // of the tag that it is about, or ""
	text string
}

func (m *modeller) findings(joined error) (found []fieldFinding) {
	for _, err := range errs.Split(joined) {
		finding, ok := errors.AsType[*validation.Finding](err)
		if !ok {
			continue
		}
		f, ok := m.source(finding.Owner, finding.Field)
		if !ok {
			continue
		}
		key, rest, _ := strings.Cut(finding.Text, ":")
		if quoted, err := strconv.QuotedPrefix(rest); err != nil {
			key = ""
		} else if isRuleKey(key) {
			finding.Text = fmt.Sprintf("%s:%q%s", key, validation.Tag(f.tag), rest[len(quoted):]) // as it is in the source
		}
		found = append(found, fieldFinding{f, key, finding.Text})
	}
	return found
}

func (m *modeller) reportFinding(u use, f fieldFinding) {
	involved, like := layersOf(f.Type()), f.likeness
	if !isRuleKey(f.key) && f.key != "default" || !f.Exported() {
		if like != unlike {
			m.reportf(m.placeFinding(u, f), "field %s: %s", f.Name(), m.reword(f.text, involved))
		}
		return
	}

	// The words of the tag name rules, other fields and methods.
	unless := []sign{signAnyRule}
	words := strings.FieldsFunc(validation.Tag(f.tag), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' })
	for _, word := range words {
		unless = append(unless, signRule(word))
	}
	for _, other := range m.fields {
		if slices.Contains(words, other.Name()) {
			involved, like = append(involved, layersOf(other.Type())...), max(like, other.likeness)
		}
	}
	ownType := false // which an app may well give a WithValueOf
	for _, t := range involved {
		unless = append(unless, signView(t))
		if _, named := t.(*types.Named); named && optionalElem(t) == nil {
			ownType, unless = ownType || !isNamed(t, "time", "Time"), append(unless, signAnyView)
		}
		if slices.Contains(words, "validateFn") && hasAny(methodNames(t), append(words, "Validate")...) {
			return
		}
	}
	if like > rulesAlike || like == rulesAlike && f.key == "default" || strings.Contains(f.text, "unknown rule") {
		return
	}
	m.suspect(m.placeFinding(u, f), fmt.Sprintf("field %s: %s", f.Name(), m.reword(f.text, involved)), ownType, unless...)
}

func (c *checker) placeFinding(u use, f fieldFinding) token.Pos {
	if c.isLocal(f.field) {
		return c.at(f.field, f.key)
	}
	return u.pos
}
