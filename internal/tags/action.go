package tags

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"unicode"

	"github.com/gibson/gibson/internal/suggest"
)

// DefaultName is what a resource or an action is called without a name tag.
// It turns SignIn into signIn, and CSVExport into csvExport.
func DefaultName(goName string) string {
	runes := []rune(goName)
	for i, r := range runes {
		if !unicode.IsUpper(r) || i > 0 && i+1 < len(runes) && unicode.IsLower(runes[i+1]) {
			break
		}
		runes[i] = unicode.ToLower(r)
	}
	return string(runes)
}

// Verbs are the methods that an action may take. OPTIONS is not among them: a browser
// sends it unasked, so it never runs an action.
func Verbs() []string {
	return []string{http.MethodGet, http.MethodHead, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}
}

// IsRead reports whether method is GET or HEAD.
func IsRead(method string) bool { return method == http.MethodGet || method == http.MethodHead }

// Methods reads the methods tag of an action, such as "POST, PUT".
func Methods(text string) ([]string, error) {
	return CheckMethods(strings.FieldsFunc(text, func(r rune) bool { return r == ',' || r == ' ' }))
}

// CheckMethods returns methods in capitals, and nil if there are none.
func CheckMethods(methods []string) (checked []string, err error) {
	for _, written := range methods {
		method := strings.ToUpper(strings.TrimSpace(written))
		switch {
		case method == http.MethodOptions:
			err = errors.Join(err, errors.New("an action cannot take OPTIONS, which browsers send unasked; remove it"))
		case !slices.Contains(Verbs(), method):
			hint := cmp.Or(suggest.Hint(method, Verbs()), "; use "+strings.Join(Verbs(), ", "))
			err = errors.Join(err, fmt.Errorf("unknown method %q%s", written, hint))
		case !slices.Contains(checked, method):
			checked = append(checked, method)
		}
	}
	return checked, err
}

// ChangesData reports whether an action of that name must not be run by a link.
func ChangesData(action string) bool {
	switch action {
	case "create", "update", "destroy", "add", "remove", "set", "toggle":
		return true
	}
	return false
}

// UntakenMethods returns an error if an action that changes data lists a method that only reads.
func UntakenMethods(action string, methods []string) error {
	if !ChangesData(action) || !slices.ContainsFunc(methods, IsRead) {
		return nil
	}
	fix := "use POST, or rename it"
	if slices.ContainsFunc(methods, func(method string) bool { return !IsRead(method) }) {
		fix = "remove them from its methods"
	}
	return fmt.Errorf("an action named %q never takes GET or HEAD, so that a link cannot change data; %s", action, fix)
}
