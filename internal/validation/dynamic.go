package validation

import (
	"encoding/json"
	"reflect"
)

// stepKey names a rule on an interface or a validator.Valuer, together with a type that was found in it.
type stepKey struct {
	step *step
	typ  reflect.Type
}

// passesDynamic is passes for a value whose type Build could not know. One that the validator would misjudge,
// such as a decimal, gets the rule planned for its type at first sight.
func (w *walk) passesDynamic(n *node, generic *step, s *subject, parent reflect.Value) bool {
	t := s.inner.Type()
	switch {
	case generic.presence, generic.choice != nil, generic.custom != nil, generic.text == "isdefault":
	case t == reflect.TypeFor[json.Number]() && sizeBounds[generic.Name] != "":
		// An interface gets one in place of a float64, for a long integer.
		number, _ := json.Number(s.inner.String()).Float64()
		return n.engine.ask(generic, reflect.ValueOf(number), parent)
	case t.Kind() == reflect.Struct && !isTime(t), t.Kind() == reflect.Array, readsItself(t):
		key := stepKey{generic, t}
		cached, ok := n.engine.steps.Load(key)
		if !ok {
			cached, _ = n.engine.steps.LoadOrStore(key, new(newCompiler(n.engine).single(n, t, generic.Rule, generic.site)))
		}
		if fitted, _ := cached.(*step); fitted.mistake == nil {
			return w.decide(n, fitted, s, parent)
		}
	}
	return w.decide(n, generic, s, parent)
}
