// Package reach is how resources and permissions describe themselves to
// apptest.Snapshot and the inspector, which link neither resources nor a database.
package reach

// Describer is a middleware that knows who may run the endpoint whose chain it
// is in. It is asked after Build, and makes no query.
type Describer interface {
	// Reach leaves out the audiences that are refused. Its order does not matter.
	Reach() []Access
}

// Access is all that one audience can do with one set of rows, once its grants
// are united: a role has what is public too.
type Access struct {
	// Audience is "public", "signedIn" or "role:editor".
	Audience string
	// Through is empty for the action's own rows. Otherwise it names the
	// association by which the action shows or changes others, such as "author".
	Through string
	// Rows are filters as JSON, of which a row has to match one. Nil is all rows.
	Rows []string
	// Read and Write are the fields. They are spelled out where there is a model,
	// so that a new field shows, and are otherwise [All] or a grant's own list.
	// Empty is none.
	Read, Write []string
	// Limits are the further conditions, which all hold, such as "key only".
	Limits []string
}

// The audiences that include others.
const (
	Public   = "public"
	SignedIn = "signedIn"
)

// All stands for every field, where their names are not known.
const All = "*"
