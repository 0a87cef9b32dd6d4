package tags

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/suggest"
)

// BaseKeys are the keys of an embedded controller.Base.
func BaseKeys() []string { return []string{"route", "middleware", "tag", "hidden"} }

// memberKeys are those that a route and an action have in common.
var memberKeys = []string{"handler", "middleware", "skip", "status", "summary", "description", "errors", "produces", "id", "deprecated", "hidden"}

// RouteKeys are the keys of a controller.Get field and its siblings.
func RouteKeys() []string {
	return append([]string{"route"}, memberKeys...)
}

// InputKeys are the keys of a field of a handler's input.
func InputKeys() []string {
	return []string{"path", "uri", "query", "header", "cookie", "json", "form", "default", "validate", "binding"}
}

// ResourceKeys are the keys of an embedded resource.Base.
func ResourceKeys() []string { return []string{"name", "type", "middleware", "tag", "hidden"} }

// ActionKeys are the keys of a resource.Do field.
func ActionKeys() []string {
	return append([]string{"name", "methods"}, memberKeys...)
}

// KeyError reports a tag key that is not known.
type KeyError struct {
	Key        string
	Suggestion string // the known key that was probably meant, or ""
	known      []string
}

func (e *KeyError) Error() string {
	if e.Suggestion != "" {
		return fmt.Sprintf("unknown tag key %q; did you mean %q?", e.Key, e.Suggestion)
	}
	return fmt.Sprintf("unknown tag key %q; the known keys are %s", e.Key, strings.Join(e.known, ", "))
}

// CheckKeys returns a *KeyError for every key that is not known. It suits marker fields,
// whose tags no other library reads.
func CheckKeys(pairs []Pair, known []string) []error {
	var errs []error
	for _, pair := range pairs {
		if !slices.Contains(known, pair.Key) {
			errs = append(errs, &KeyError{pair.Key, suggest.Closest(pair.Key, known), known})
		}
	}
	return errs
}

// CheckTypos returns a *KeyError for every key that is a near miss of a known one. It suits
// structs that also carry the tags of other libraries.
func CheckTypos(pairs []Pair, known []string) []error {
	var errs []error
	for _, pair := range pairs {
		if slices.Contains(known, pair.Key) || isLookalike(pair.Key) {
			continue
		}
		if meant := suggest.Typo(pair.Key, known); meant != "" {
			errs = append(errs, &KeyError{pair.Key, meant, known})
		}
	}
	return errs
}

// isLookalike reports whether key belongs to another library, though it is one edit from ours.
func isLookalike(key string) bool {
	switch key {
	case "bson", "hjson", "json5", "gorm", "xorm", "zorm", "orm", "url", "patch":
		return true
	}
	return false
}
