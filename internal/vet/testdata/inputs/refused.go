package inputs

import (
	"encoding/json"
	"mime/multipart"
	"time"

	"github.com/google/uuid"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
)

type refused struct {
	controller.Base `tag:" "` // want `the name is empty`

	_ controller.Post `route:"/a" handler:"Save" errors:"404,200"` // want `"200" is not an error status`
	_ controller.Get  `route:"/b" handler:"Ping" deprecated:"yes"` // want `neither true nor false`
	_ controller.Get  `route:"/c" handler:"Ping" status:"created"` // want `is not a status`
	_ controller.Get  `route:"/d" handler:"Ping" produces:"csv"`   // want `csv`
	_ controller.Get  `route:"/e" handler:"Ping" hidden:"yes"`     // want `neither true nor false`
	_ controller.Post `route:"/rules" handler:"Rules"`
}

type mistakes struct {
	Keyless  *User  `provided:""`              // want `the name of the key is missing`
	Sent     *User  `provided:"user" json:"u"` // want `no request can fill a provided field`
	Maybe    *User  `provided:"user,maybe"`    // want `the only option is "optional"`
	Named    []int  `body:"ids"`               // want `the whole body has no name`
	Untagged string // want `no source tag`
	Null     *int   `json:"null" validate:"notnull"` // want `notnull needs a framework.Optional`
	Heavy    Weight `json:"heavy" validate:"gt=0"`   // want `rule gt does not work on Weight`
	Whole    []int  `body:""`                        // want `reads the body too`
	Limit    int    `query:"limit" default:"many"`   // want `the default cannot be read`
	Filter   struct {
		Token string `header:"Token"` // want `the struct is inside a query parameter`
	} `query:"filter"`
}

type rules struct {
	Status Status                     `json:"status" validate:"required"`
	Color  Color                      `json:"color" binding:"required"`
	Even   int                        `json:"even" validate:"even"`
	Price  Money                      `json:"price" validate:"gt=0"`
	First  uuid.UUID                  `json:"first" validate:"len=36"`       // want `rule len does not work on uuid.UUID`
	Last   uuid.UUID                  `json:"last" validate:"gtfield=First"` // want `cannot compare uuid.UUID with uuid.UUID`
	Start  string                     `json:"start"`
	End    framework.Optional[string] `json:"end" validate:"notnull,gtfield=Start"` // want `cannot know the order of two texts`
	When   time.Time                  `json:"when" validate:"email"`                // want `checks text, not time.Time`
	Amount json.Number                `json:"amount" validate:"min=1"`
	Flag   bool                       `json:"flag"`
	Why    string                     `json:"why" validate:"required_if=Flag 1"`
	Weight Weight                     `json:"weight" validate:"validateFn"` // want `Weight has no method Validate`
	Scan   *multipart.FileHeader      `form:"scan" validate:"maxsize=big"`  // want `write a size such as`
	secret string                     `validate:"required"`                 // want `the field is not exported`
}

func (*refused) Rules(*framework.Request, *rules) error   { return nil }
func (*refused) Save(*framework.Request, *mistakes) error { return nil }
func (*refused) Ping(*framework.Request) error            { return nil }

type refusedActions struct {
	resource.Base `name:"tags"`

	_ resource.Do `handler:"Ping" name:"create" methods:"GET"` // want `use POST, or rename it`
	_ resource.Do `handler:"Ping" methods:"PSOT"`              // want `did you mean "POST"`
}

func (*refusedActions) Ping(*framework.Request) error { return nil }
