package validation

import "reflect"

// absent applies the rules to no value. As in the validator, a nil pointer fails a leading rule that needs a
// value; an Optional is lenient, and answers only to the rules about presence.
func (w *walk) absent(n *node, parent reflect.Value, lenient bool) {
	for i := range n.steps {
		step := &n.steps[i]
		switch {
		case step.control != noControl && step.control != stop, step.text == "isdefault":
			return
		case step.alternatives()[0].conditional():
			if !n.engine.allowsNothing(step, parent) {
				w.fail(step.wording)
				return
			}
			lenient = true
		case step.presence || !lenient:
			w.fail(n.missing)
			return
		}
	}
	if !lenient && n.dives {
		w.fail(n.missing)
	}
}

func (e *Engine) allowsNothing(s *step, parent reflect.Value) bool {
	for i := range s.choice {
		if e.allowsNothing(&s.choice[i], parent) {
			return true
		}
	}
	return s.choice == nil && s.custom == nil && e.ask(s, nothing, parent)
}

func (w *walk) passes(n *node, step *step, s *subject, parent reflect.Value) bool {
	if n.dynamic {
		return w.passesDynamic(n, step, s, parent)
	}
	return w.decide(n, step, s, parent)
}

func (w *walk) decide(n *node, step *step, s *subject, parent reflect.Value) bool {
	switch {
	case step.direct != nil:
		return step.direct(s.inner)
	case step.choice != nil:
		for i := range step.choice {
			if w.passes(n, &step.choice[i], s, parent) {
				return true
			}
		}
		return false
	case step.custom != nil:
		return step.callCustom(s.inner, parent, w.top)
	case step.related != nil:
		return step.related(s.inner, parent)
	case step.show != nil:
		return n.engine.ask(step, step.show(s.inner), parent)
	case step.record != noRecord:
		return w.present(step.record, s.inner)
	}
	sent := step.presence && s.wrapper.IsValid() && s.inner.Kind() != reflect.String
	switch {
	case step.text == "required":
		return sent || s.hasValue()
	case sent:
		return n.engine.ask(step, s.wrapper, parent)
	}
	return n.engine.ask(step, s.held, parent)
}

// present reports whether the struct v was sent. Without a request to look in, a zero one was not.
func (w *walk) present(test presenceTest, v reflect.Value) bool {
	if test == filledOrSent && !v.IsZero() {
		return true
	}
	has, known := w.trail.has()
	return has || !known && !v.IsZero()
}
