package inputs

import (
	"encoding/json"
	"mime/multipart"
	"time"

	"github.com/google/uuid"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/middleware"
)

type refused struct {
	controller.Base `tag:" "` // want `the name is empty`

	_ controller.Post `route:"/a" handler:"Save" errors:"404,200"` // want `"200" is not an error status`
	_ controller.Get  `route:"/b" handler:"Ping" deprecated:"yes"` // want `neither true nor false`
	_ controller.Get  `route:"/c" handler:"Ping" status:"created"` // want `is not a status`
	_ controller.Get  `route:"/d" handler:"Ping" produces:"csv"`   // want `csv`
	_ controller.Get  `route:"/e" handler:"Ping" hidden:"yes"`     // want `neither true nor false`
	_ controller.Post `route:"/rules" handler:"Rules"`
	_ controller.Post `route:"/text" handler:"Text"`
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

type text struct {
	Layout time.Time `query:"layout" time_format:"YYYY-MM-DD"` // want `not a layout of Go`
	Zone   time.Time `query:"zone" time_location:"Asia/Tokio"` // want `the zone is not known`
	Typo   time.Time `query:"typo" time_fromat:"2006"`         // want `did you mean "time_format"`
	Own    Status    `query:"own" time_format:"2006"`          // want `Status is read by its own method`
	List   []int     `query:"list" collection_format:"colons"` // want `the format is not known`
	Option string    `query:"option,required"`                 // want `write validate:"required"`
	Both   string    `header:"Both" form:"both"`               // want `a form never fills it`
	Range  struct {
		At time.Time `time_utc:"yes"` // want `neither true nor false`
	} `query:"range"`
	Lines []struct {
		At  time.Time `json:"at"`
		SKU string    `form:"article"` // want `the struct is read as JSON`
	} `json:"lines"`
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

func (*refused) Text(*framework.Request, *text) error     { return nil }
func (*refused) Rules(*framework.Request, *rules) error   { return nil }
func (*refused) Save(*framework.Request, *mistakes) error { return nil }
func (*refused) Ping(*framework.Request) error            { return nil }

type forgetful struct {
	controller.Base

	_ controller.Get `route:"/forgetful" handler:"Ping"`

	Store  *Store // want `the field Store is nil`
	Mailer Mailer // want `inject:"mailer"`
}

func (*forgetful) Ping(*framework.Request) error { return nil }

var Loaded = middleware.Provide(framework.NewKey[int]("loaded"), func(*framework.Request, *loading) (int, error) { return 0, nil })

type loading struct {
	ID int `query:"id" validate:"max=abc"` // want `cannot read its parameter`
}

type refusedActions struct {
	resource.Base `name:"tags"`

	_ resource.Do `handler:"Ping" name:"create" methods:"GET"` // want `use POST, or rename it`
	_ resource.Do `handler:"Ping" methods:"PSOT"`              // want `did you mean "POST"`
}

func (*refusedActions) Ping(*framework.Request) error { return nil }
