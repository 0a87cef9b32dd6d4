package framework

import (
	"iter"
	"net/http"
	"reflect"
	"time"
)

// maxWrappers ends the search among writers that hold each other.
const maxWrappers = 64

func control(w http.ResponseWriter) *http.ResponseController {
	return http.NewResponseController(serverWriter(w))
}

// serverWriter returns the writer beneath all of a host's wrappers.
func serverWriter(w http.ResponseWriter) (last http.ResponseWriter) {
	for w := range writersFrom(w) {
		last = w
	}
	return last
}

func writersFrom(w http.ResponseWriter) iter.Seq[http.ResponseWriter] {
	return func(yield func(http.ResponseWriter) bool) {
		for depth := 0; w != nil && depth < maxWrappers && yield(w); depth++ {
			w = unwrap(w)
		}
	}
}

// unwrap returns the writer that w wraps, or nil. gin.ResponseWriter lacks
// Unwrap, so most wrappers show theirs only as the exported field that they embed.
func unwrap(w http.ResponseWriter) http.ResponseWriter {
	switch w := w.(type) {
	case interface{ Unwrap() http.ResponseWriter }:
		return w.Unwrap()
	case interface{ SetWriteDeadline(time.Time) error }:
		return nil // it speaks for the connection
	}
	return embeddedWriter(w)
}

func embeddedWriter(w http.ResponseWriter) http.ResponseWriter {
	v := reflect.Indirect(reflect.ValueOf(w))
	if v.Kind() != reflect.Struct {
		return nil
	}
	for field, value := range v.Fields() {
		if !field.Anonymous || !field.IsExported() {
			continue
		}
		if inner, ok := value.Interface().(http.ResponseWriter); ok {
			return inner
		}
	}
	return nil
}
