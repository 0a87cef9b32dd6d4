// Package refuse words the errors that a client is to see.
package refuse

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/gibson/gibson/framework"
)

// maxName is how many bytes of a name that a client made up are sent back to it.
const maxName = 200

// Field is an error about one field, or about none if field is empty.
func Field(status int, field, format string, args ...any) error {
	return &framework.Problem{Status: status, Errors: []framework.FieldError{
		{Field: Short(field), Message: fmt.Sprintf(format, args...)},
	}}
}

// Unknown is the 400 for a name in a parameter. A name that the caller may not
// read gets the very same answer.
func Unknown(param, name string) error {
	return Field(http.StatusBadRequest, name, "%s: unknown field %q", param, Short(name))
}

// Short cuts a name down to a length that suits a message.
func Short(name string) string {
	if len(name) <= maxName {
		return name
	}
	return strings.ToValidUTF8(name[:maxName], "") + "…"
}
