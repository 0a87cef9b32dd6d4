package derive

import "github.com/gibson/gibson/internal/schema"

// Details describes an action whose bodies no Go type does, as a collection's are made of its model, its
// associations and its options. What it leaves out is taken from the endpoint's types.
type Details func(s *Set, form Form) Operation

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
	// Parameters in the path only add to the words about those that the path has.
	Parameters []Parameter
	// Example is the schema that the example of Body is made from, if it is to have one.
	Body, Example *schema.Schema
	Output        *schema.Schema
	Bare          bool // no envelope is put around Output
	// Successes are the statuses that come with Output, with their meaning, if there are several.
	Successes map[int]string
	Headers   map[string]string // of a success, with their meaning
}

// Parameter is a value in the path, the query or a header.
type Parameter struct {
	In, Name, Doc string
	Schema        *schema.Schema
	Required      bool
	Repeated      bool // a list repeats the name, as its items may hold commas
	Example       any
}
