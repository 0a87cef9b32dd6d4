package resource

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/suggest"
)

// Definition is a resource and its actions.
type Definition struct {
	Name       string // "posts", or "posts.comments" for an association
	Type       Type
	Middleware []framework.Middleware // around each of its actions
	Actions    map[string]Action
}

// Action is one thing that a resource does. With neither Handler nor Resolve,
// it adds its other fields to the registered action of the same name.
type Action struct {
	// Defaults are what the request's params are merged into.
	Defaults Params
	// Methods are the verbs that it takes, if not all. GET includes HEAD.
	Methods    []string
	Middleware []framework.Middleware
	// Handler is a plain action. It runs inside all of the app's middleware.
	Handler framework.Handler
	// Resolve is an action that calls next, which enters the app's middleware
	// that comes after restApi and ends in an empty 204.
	Resolve framework.MiddlewareFunc
	// Doc describes it to OpenAPI. Group, Forms, Query and Envelope are filled
	// in where they are empty.
	Doc framework.Doc
}

// Type is the kind of a resource. It decides which action a verb picks.
type Type uint8

// Single is a resource of its own; the others are associations.
const (
	Single Type = iota
	HasOne
	HasMany
	BelongsTo
	BelongsToMany
)

func typeNames() []string {
	return []string{"single", "hasOne", "hasMany", "belongsTo", "belongsToMany"}
}

// String returns the name that tags and files use, such as "hasMany".
func (t Type) String() string {
	if t > BelongsToMany {
		return fmt.Sprintf("Type(%d)", uint8(t))
	}
	return typeNames()[t]
}

func parseType(name string) (Type, error) {
	for t, known := range typeNames() {
		if strings.EqualFold(name, known) {
			return Type(t), nil
		}
	}
	return Single, fmt.Errorf("unknown resource type %q%s", name, hint(name, typeNames(), "use one of "+strings.Join(typeNames(), ", ")))
}

// hint ends an error with the name that was probably meant, or else with fix.
func hint(word string, known []string, fix string) string {
	if h := suggest.Hint(word, known); h != "" {
		return h
	}
	return "; " + fix
}

func checkResourceName(name string) error {
	associated, own, dotted := strings.Cut(name, ".")
	if isWord(associated) && (!dotted || isWord(own)) {
		return nil
	}
	return fmt.Errorf(`%q is not a resource name; write it like "posts", or "posts.comments" for an association`, name)
}

func checkActionName(name string) error {
	if isWord(name) {
		return nil
	}
	return fmt.Errorf(`%q is not an action name; write one word, such as "list"`, name)
}

// isWord reports whether s can stand in a path and in a grant without quoting.
func isWord(s string) bool {
	return s != "" && utf8.ValidString(s) && !strings.ContainsFunc(s, func(r rune) bool {
		return unicode.IsSpace(r) || !unicode.IsGraphic(r) || strings.ContainsRune(`/\:.*?#%{}`, r)
	})
}
