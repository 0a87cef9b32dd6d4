package framework

// Param looks for name in the path, then at the top level of a JSON or form
// body, then in the query.
//
// A client chooses where it puts a value, and may send a different one in each
// place. A guard must therefore read the one source that the handler binds,
// with Path, Query or Bind.
func (r *Request) Param(name string) string {
	if v := r.Path(name); v != "" {
		return v
	}
	if v, ok := r.topLevel()[name]; ok {
		return v
	}
	return r.Query(name)
}
