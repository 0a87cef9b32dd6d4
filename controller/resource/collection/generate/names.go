package generate

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/jinzhu/inflection"
)

// names are those that are taken.
type names map[string]bool

// take returns name, with a number after it if it was taken.
func (n names) take(name string) string {
	free := name
	for i := 2; n[free]; i++ {
		free = name + strconv.Itoa(i)
	}
	n[free] = true
	return free
}

// reservedNames are those that a field cannot have: a model's method.
func reservedNames() names { return names{"TableName": true} }

// words splits order_id, "Order ID" and OrderID alike, into lower case.
func words(name string) []string {
	var all []string
	for part := range strings.FieldsFuncSeq(name, func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }) {
		runes, start := []rune(part), 0
		for i := 1; i < len(runes); i++ {
			endsInitials := unicode.IsUpper(runes[i-1]) && i+1 < len(runes) && unicode.IsLower(runes[i+1])
			if unicode.IsUpper(runes[i]) && (!unicode.IsUpper(runes[i-1]) || endsInitials) {
				all = append(all, strings.ToLower(string(runes[start:i])))
				start = i
			}
		}
		all = append(all, strings.ToLower(string(runes[start:])))
	}
	return all
}

func capital(word string) string {
	runes := []rune(word)
	runes[0] = unicode.ToUpper(runes[0])
	return string(runes)
}

// jsonName gives orderId.
func jsonName(name string) string {
	all := words(name)
	if len(all) == 0 {
		return "x"
	}
	for i := 1; i < len(all); i++ {
		all[i] = capital(all[i])
	}
	return strings.Join(all, "")
}

// goName gives OrderID, with an X before what could not be exported.
func goName(name string) string {
	var joined string
	for _, word := range words(name) {
		switch word {
		case "id", "url", "uri", "uuid", "ip", "api", "html", "json", "sql", "isbn", "sku":
			joined += strings.ToUpper(word)
		default:
			joined += capital(word)
		}
	}
	if joined == "" || !unicode.IsUpper([]rune(joined)[0]) {
		return "X" + joined
	}
	return joined
}

// collectionName is the table's, but for what a resource's name cannot hold.
func collectionName(table string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || !unicode.IsGraphic(r) || strings.ContainsRune(`./:*#%{}`, r) {
			return '_'
		}
		return r
	}, table)
}

func singular(name string) string { return inflection.Singular(name) }
func plural(name string) string   { return inflection.Plural(name) }
