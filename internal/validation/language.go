package validation

import (
	"strconv"
	"strings"
	"sync"
)

// maxRanges bounds the work that an Accept-Language header can ask for.
const maxRanges = 32

// languages holds those that an Engine has been asked for, by their key in catalogs.
type languages struct{ loaded sync.Map }

// Language returns the language that an Accept-Language header likes best among those with translations.
// It is nil for English.
func (e *Engine) Language(header string) *Language {
	key := negotiate(header)
	if key == english {
		return nil
	}
	cached, ok := e.languages.loaded.Load(key)
	if !ok {
		cached, _ = e.languages.loaded.LoadOrStore(key, &Language{catalog: catalogs[key]})
	}
	lang, _ := cached.(*Language)
	return lang
}

const english = "en"

func negotiate(header string) string {
	best, bestWeight := english, 0.0
	for n := 0; header != "" && n < maxRanges && bestWeight < 1; n++ {
		var item string
		item, header, _ = strings.Cut(header, ",")
		tag, params, _ := strings.Cut(item, ";")
		if key, ok := catalogKey(strings.TrimSpace(tag)); ok {
			if w := weight(params); w > bestWeight {
				best, bestWeight = key, w
			}
		}
	}
	return best
}

// weight reads "q=0.5". A weight that cannot be read counts as a refusal.
func weight(params string) float64 {
	name, value, found := strings.Cut(params, "=")
	if !found || !strings.EqualFold(strings.TrimSpace(name), "q") {
		return 1
	}
	q, err := strconv.ParseFloat(strings.TrimSpace(value), 64)
	if err != nil {
		return 0
	}
	return q
}

func catalogKey(tag string) (string, bool) {
	if tag == "*" || tag == english || strings.HasPrefix(tag, "en-") {
		return english, true
	}
	tag = strings.ReplaceAll(strings.ToLower(tag), "_", "-")
	base, rest, _ := strings.Cut(tag, "-")
	variant, _, _ := strings.Cut(rest, "-")
	switch {
	case base == "zh" && (variant == "hant" || variant == "tw" || variant == "hk" || variant == "mo"):
		return "zh-tw", true
	case base == "pt" && variant == "br":
		return "pt-br", true
	}
	_, ok := catalogs[base]
	return base, ok || base == english
}

// Tag names the language as Content-Language does.
func (l *Language) Tag() string {
	if l == nil {
		return english
	}
	return strings.Replace(strings.Replace(l.catalog.locale().Locale(), "_Hant", "", 1), "_", "-", 1)
}
