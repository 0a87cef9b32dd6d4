package binding

import (
	"strings"
)

// partJSON returns the JSON that a form has for s, if it was sent as JSON and not in brackets. The items of a list
// may each have a part, as in Gin.
func partJSON(s *slot, value any) (string, bool) {
	items, repeated := value.([]any)
	if !repeated {
		items = []any{value}
	}
	var texts []string
	for _, item := range items {
		text, ok := item.(string)
		if text = strings.Trim(strings.TrimPrefix(text, "\uFEFF"), jsonSpace); !ok || s.nest.kind == opaqueNest && !looksLikeJSON(text) {
			return "", false
		}
		if text != "" {
			texts = append(texts, text)
		}
	}
	switch {
	case texts == nil:
		return "", false
	case s.nest.kind == listNest && (len(texts) > 1 || texts[0][0] == '{'):
		return "[" + strings.Join(texts, ",") + "]", true
	}
	return texts[0], true
}

// setPart reads a part of a form as it would a JSON body, and names the faults as places inside the part.
func (f *filler) setPart(s *slot, sent string) {
	field, text := f.dst.FieldByIndex(s.Index), []byte(sent)
	failure := f.plan.binder.checkJSON(text)
	if dst := field.Addr().Interface(); failure == nil && s.part.decode(text, dst) != nil {
		failure = s.part.retry(text, dst)
	}
	if failure != nil {
		f.faultsInside(s.Name, failure)
		return
	}
	s.part.shape.Complete(text, field)
	f.notePart(s, text)
}

// faultsInside records the failure of JSON that came as the value of a field, and not as the body.
func (f *filler) faultsInside(name string, failure *Error) {
	faults := failure.Fields
	if faults == nil {
		faults = []FieldError{{Message: failure.Detail}}
	}
	for _, fault := range faults {
		switch {
		case fault.Field == "":
			fault.Field, fault.Message = name, name+strings.TrimPrefix(strings.TrimPrefix(fault.Message, "the JSON body"), "the body")
		case fault.Field[0] != '[':
			fault.Field = name + "." + fault.Field
		default:
			if fault.Field = name + fault.Field; fault.Message[0] == '[' {
				fault.Message = name + fault.Message
			}
		}
		f.add(fault)
	}
}

// notePart tells the rules what the request had for a nested field: its JSON, or nil.
func (f *filler) notePart(s *slot, text []byte) {
	if f.sent.Parts == nil {
		f.sent.Parts = map[string][]byte{}
	}
	f.sent.Parts[s.Name] = text
}
