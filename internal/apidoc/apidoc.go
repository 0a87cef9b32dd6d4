// Package apidoc says what an operation takes and gives where no Go type does:
// the bodies of a collection are made of its model, its associations and its
// options. Collections write these descriptions, and package openapi reads them.
package apidoc

import "reflect"

// Details describes an action in one of the forms that reach it.
type Details func(Form) Operation

// Form is one way to call an action.
type Form struct {
	Method string
	Keyed  bool // its path ends in a record's key
	// Defaults are the members that the action adds to a body that lacks them.
	Defaults []string
}

// Operation is an action in one form.
type Operation struct {
	Description string
	// Yields says that it takes another operation ID, if a different action would have the same.
	Yields bool
	// Parameters in the path only add to the words about those that the path has.
	Parameters []Parameter
	// Body is nil if there is none. Example is the value that its example is made from, if it is to have one.
	Body, Example *Value
	Output        *Value
	Bare          bool // no envelope is put around Output
	// Successes are the statuses that come with Output, with their meaning, if there are several.
	Successes map[int]string
	Headers   map[string]string // of a success, with their meaning

	// The parts for which the app has given a type of its own, which then counts.
	OwnQuery, OwnBody, OwnOutput bool
}

// Parameter is a value in the path, the query or a header.
type Parameter struct {
	In, Name, Doc string
	Value         *Value
	Required      bool
	Repeated      bool // a list repeats the name, as its items may hold commas
	Example       any
}

// Value is a JSON value. It is one of: a Go type, a component, a choice of values or of texts, a list, an object.
type Value struct {
	Go        reflect.Type
	Component *Component
	AnyOf     []*Value
	Enum      []string
	Items     *Value
	Members   []Member

	Struct   reflect.Type // has the Members that have no Value
	Min, Max int          // of a number, and Max of a list's length; 0 for no limit
	Quoted   bool         // Go travels as text, by the JSON option "string"
	Null     bool         // it may also be null
}

// Of is the value of the Go type T.
func Of[T any]() *Value { return &Value{Go: reflect.TypeFor[T]()} }

// Component is a value with a name, which may hold itself.
type Component struct {
	// Its name is that of Type with Suffix, or else Fallback with Suffix.
	Type             reflect.Type
	Suffix, Fallback string
	// Key is comparable, and tells it from another with that Type and Suffix.
	Key   any
	Value func() *Value
}

// Member is a member of an object.
type Member struct {
	Name, Doc string
	Value     *Value
	Need      Need
}

// Need says whether a member has to be there.
type Need uint8

// A member may be left out, has to be there if its rules refuse its absence, or always has to.
const (
	Optional Need = iota
	ByRules
	Required
)
