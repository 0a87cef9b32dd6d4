package framework

import (
	"net/http"
	"slices"
	"strings"

	"github.com/gibson/gibson/internal/validation"
)

type languageKey struct{}

// Language returns the language that the request's Accept-Language likes best
// among those that the app has messages in, such as "de" or "pt-BR", and
// otherwise "en". The answer then has Vary: Accept-Language.
func (r *Request) Language() string {
	r.push(languageKey{}, nil)
	return r.language().Tag()
}

func (r *Request) language() *validation.Language {
	return r.app().Rules().Language(strings.Join(r.raw().Header["Accept-Language"], ","))
}

// withLanguage tells caches of an answer that depends on Accept-Language. A second call changes nothing.
func (r *Request) withLanguage(resp Response) Response {
	if resp.status == http.StatusUnprocessableEntity && resp.namesRules() {
		resp = resp.WithHeader("Content-Language", r.language().Tag())
	} else if _, asked := r.lookup(languageKey{}); !asked {
		return resp
	}
	for n := resp.attachments; n != nil; n = n.prev {
		if n.name == "Vary" && n.values[0] == "Accept-Language" {
			return resp
		}
	}
	return resp.AddHeader("Vary", "Accept-Language")
}

// namesRules reports whether r holds the messages of broken rules, and has no language yet.
func (r Response) namesRules() bool {
	_, labelled := r.attachments.header("Content-Language")
	p := r.problem()
	return !labelled && p != nil && slices.ContainsFunc(p.Errors, func(f FieldError) bool { return f.Rule != "" })
}
