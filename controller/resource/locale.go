package resource

import (
	"strings"

	"golang.org/x/text/language"

	"github.com/gibson/gibson/framework"
)

// The lengths past which a locale, and the rest of an Accept-Language, are ignored.
const (
	maxLocale         = 35
	maxAcceptLanguage = 256
)

// Locale returns the caller's language tag, such as "fr-FR": that of the header
// X-Locale, or else of ?locale=, or else the favourite in Accept-Language. A
// malformed one is passed over, and with none it is "".
func Locale(req *framework.Request) string {
	if locale := chosenLocale(req); locale != "" {
		return locale
	}
	accepted := req.Header("Accept-Language")
	if len(accepted) > maxAcceptLanguage {
		accepted = accepted[:max(0, strings.LastIndexByte(accepted[:maxAcceptLanguage], ','))]
	}
	tags, _, _ := language.ParseAcceptLanguage(accepted) // a malformed header gives no tags
	for _, tag := range tags {
		if name := tag.String(); name != "mul" && name != "und" { // mul is the wildcard
			return name
		}
	}
	return ""
}

func chosenLocale(req *framework.Request) string {
	if locale := canonicalLocale(req.Header("X-Locale")); locale != "" {
		return locale
	}
	return canonicalLocale(req.Query("locale"))
}

func canonicalLocale(s string) string {
	if s == "" || len(s) > maxLocale {
		return ""
	}
	tag, err := language.Parse(s)
	if err != nil {
		return ""
	}
	return tag.String()
}

// applyLocale shows a chosen locale to the inner layers as Accept-Language, which
// is what validation messages follow.
func (t *builtAPI) applyLocale(req *framework.Request, next framework.Next) framework.Response {
	if c := callOf(req); c == nil || c.api != t {
		return next()
	}
	if locale := chosenLocale(req); locale != "" {
		h := req.HTTP().WithContext(req.Context())
		h.Header = h.Header.Clone()
		h.Header.Set("Accept-Language", locale)
		req.SetHTTP(h)
	}
	return next()
}
