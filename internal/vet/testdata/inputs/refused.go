package inputs

import (
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/framework"
)

type refused struct {
	controller.Base `tag:" "` // want `the name is empty`

	_ controller.Post `route:"/a" handler:"Save" errors:"404,200"` // want `"200" is not an error status`
	_ controller.Get  `route:"/b" handler:"Ping" deprecated:"yes"` // want `neither true nor false`
	_ controller.Get  `route:"/c" handler:"Ping" status:"created"` // want `is not a status`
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

func (*refused) Save(*framework.Request, *mistakes) error { return nil }
func (*refused) Ping(*framework.Request) error            { return nil }

type refusedActions struct {
	resource.Base `name:"tags"`

	_ resource.Do `handler:"Ping" name:"create" methods:"GET"` // want `use POST, or rename it`
	_ resource.Do `handler:"Ping" methods:"PSOT"`              // want `did you mean "POST"`
}

func (*refusedActions) Ping(*framework.Request) error { return nil }
