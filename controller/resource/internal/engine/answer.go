package engine

import "github.com/gibson/gibson/framework"

// Answer is a stock action's body, which is written with its envelope.
type Answer struct {
	// Whole is the JSON for an HTTP client: a page, or a record as the member "data".
	Whole []byte
	// Page says which. The body of a page is all of Whole, and that of a record its data.
	Page bool
	// Make gives the body as middleware knows it.
	Make func() any
}

// Envelope is what [Answer.Whole] starts with.
const Envelope = `{"data":`

// JSON implements [framework.LazyBody].
func (a *Answer) JSON() []byte {
	if a.Page {
		return a.Whole
	}
	return a.Whole[len(Envelope) : len(a.Whole)-len("}") : len(a.Whole)-len("}")]
}

// Value implements [framework.LazyBody].
func (a *Answer) Value() any { return a.Make() }

// Wrapped returns a record in its envelope, which wrap puts around the Go value.
func (a *Answer) Wrapped(wrap func(record any) any) framework.LazyBody {
	return &Answer{Whole: a.Whole, Page: true, Make: func() any { return wrap(a.Make()) }}
}
