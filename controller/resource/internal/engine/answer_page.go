package engine

// HasEnvelope tells middleware that keeps an answer's bytes that nothing further out will wrap them.
func (a *Answer) HasEnvelope() bool { return a.Page }
