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
	"github.com/gibson/gibson/internal/tags"
	"github.com/gibson/gibson/internal/validation"
)

// planInput has the binder plan a model of the input, as Build would, and reports what holds for the real one.
func (c *checker) planInput(u use) {
	input := pointee(u.input)
	if input == nil || pointee(input) != nil || structOf(input) == nil || decodesItself(input) {
		return
	}
	// The rules give no warnings while one has a mistake, or is the app's own and so not known here.
	// A second round therefore leaves those out.
	withoutRules := map[*types.Var]bool{}
	for again := true; again; {
		m := &modeller{checker: c, models: map[types.Type]model{}, withoutRules: withoutRules}
		mistakes, warnings, bodiless := m.plan(input, u.onlyRules)
		again = false
		for _, f := range m.findings(mistakes) {
			if isRuleKey(f.key) && !withoutRules[f.Origin()] {
				withoutRules[f.Origin()], again = true, true
			}
			m.reportFinding(u, f, true)
		}
		for _, f := range m.findings(warnings) {
			m.reportFinding(u, f, false)
		}
		m.checkBodiless(u, input, m.findings(bodiless))
	}
}

// plan finds nothing if reflection cannot make the model, as with two fields whose names it would confuse.
func (m *modeller) plan(input types.Type, onlyRules bool) (mistakes, warnings, bodiless error) {
	defer func() { _ = recover() }()
	binder, t := binding.New(binding.Config{}), m.ofStruct(structOf(input)).Type
	if onlyRules {
		warnings, mistakes = binder.CheckRules(t)
		return mistakes, warnings, nil
	}
	plan, mistakes := binder.Plan(t)
	return mistakes, plan.Warnings(), plan.BodilessWarnings()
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

func (m *modeller) reportFinding(u use, f fieldFinding, mistake bool) {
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
	if like > warnsAlike || like == warnsAlike && (mistake || f.key == "default") || strings.Contains(f.text, "unknown rule") {
		return
	}
	waits := ownType && (mistake || strings.Contains(f.text, "WithValueOf"))
	m.suspect(m.placeFinding(u, f), fmt.Sprintf("field %s: %s", f.Name(), m.reword(f.text, involved)), waits, unless...)
}

// checkBodiless suspects the form fields of an input on a GET route, unless another route gives it a body.
func (m *modeller) checkBodiless(u use, input types.Type, findings []fieldFinding) {
	named, ok := types.Unalias(input).(*types.Named)
	shared := ok && named.Obj().Pkg() != m.pass.Pkg
	for _, f := range findings {
		if slices.ContainsFunc(u.verbs, func(verb string) bool { return !tags.IsRead(verb) }) {
			m.signs[signBody(input)] = true
		} else if u.verbs != nil {
			m.suspect(m.placeFinding(u, f), fmt.Sprintf("field %s: %s", f.Name(), f.text), shared, signBody(input))
		}
	}
}

func (c *checker) placeFinding(u use, f fieldFinding) token.Pos {
	if c.isLocal(f.field) {
		return c.at(f.field, f.key)
	}
	return u.pos
}
