package validation

import (
	"reflect"
	"strings"

	"github.com/gibson/gibson/internal/jsoncodec"
)

// Sent is the request that a value was filled from. A struct that is no pointer looks the same whether it
// was left out or sent as {}, so the rule required looks here.
type Sent struct {
	Form bool   // the body was a form, so a field with both a json and a form tag goes by its form name
	JSON []byte // the JSON body, if there was one
	// Parts holds, by name and as JSON, the structs that came in the query or the form; nil for one that did not.
	Parts map[string][]byte
}

// trail is the way from the top to the value being checked. The request is parsed only when a rule asks.
type trail struct {
	sent  Sent
	turns []turn // the first is the body as a whole
}

// turn is a step into a field, a map's entry or else a list's element.
type turn struct {
	field *fieldPlan
	key   reflect.Value
	index int

	followed, known bool
	found           any // what the request has here, as generic JSON
}

func (t *trail) enter(next turn) {
	if t != nil {
		t.turns = append(t.turns, next)
	}
}

func (t *trail) leave() {
	if t != nil {
		t.turns = t.turns[:len(t.turns)-1]
	}
}

// has reports whether the request holds something other than null at the end of the trail, and whether that is known.
func (t *trail) has() (has, known bool) {
	if t == nil {
		return false, false
	}
	end := t.follow(len(t.turns) - 1)
	return end.found != nil, end.known
}

func (t *trail) follow(i int) *turn {
	at := &t.turns[i]
	if at.followed {
		return at
	}
	at.followed = true
	if i == 0 {
		at.found, _ = jsoncodec.Generic(t.sent.JSON)
		at.known = true
		return at
	}
	outer := t.follow(i - 1)
	at.known = outer.known
	switch f := at.field; {
	case f == nil && at.key.IsValid():
		object, _ := outer.found.(map[string]any)
		at.found = object[keyText(at.key)]
	case f == nil:
		if list, _ := outer.found.([]any); at.index < len(list) {
			at.found = list[at.index]
		}
	case f.name == "":
		at.found = outer.found
	case t.atTop(i) && (t.sent.Form || !f.inJSON):
		part, known := t.sent.Parts[f.wireName(t.sent.Form)]
		at.found, _ = jsoncodec.Generic(part)
		at.known = known
	default:
		at.found = member(outer.found, f.name)
	}
	return at
}

// atTop reports whether turn i is into a field of the input itself, or of a struct that it embeds.
func (t *trail) atTop(i int) bool {
	for _, before := range t.turns[1:i] {
		if before.field == nil || before.field.name != "" {
			return false
		}
	}
	return true
}

// member matches a name as encoding/json does, in any letter case.
func member(v any, name string) any {
	object, _ := v.(map[string]any)
	if exact := object[name]; exact != nil {
		return exact
	}
	for key, value := range object {
		if value != nil && strings.EqualFold(key, name) {
			return value
		}
	}
	return nil
}
