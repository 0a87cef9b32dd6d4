package errs

// Status is an error that says how it is answered, from a package below the framework.
// The client sees Text, and the log the cause. A status of the cause's own comes first.
type Status struct {
	Code  int
	Text  string
	Cause error
}

func (e *Status) Error() string { return e.Cause.Error() }
func (e *Status) Unwrap() error { return e.Cause }
