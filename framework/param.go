package framework

// Param looks for name in the path, then at the top level of a JSON or form
// body, then in the query.
//
// The handler may bind any of the three. So once a middleware has read a name,
// a request in which they disagree on it is a 400, and the handler does not run.
func (r *Request) Param(name string) string { return r.param(name) }
