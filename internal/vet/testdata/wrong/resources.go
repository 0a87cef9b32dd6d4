package wrong

import (
	"github.com/gibson/gibson/controller/resource"
)

type Posts struct {
	resource.Base `name:"posts" typ:"single"` // want `did you mean "type"`

	_ resource.Do `handler:"Pubilsh" name:"a"`                    // want `^Posts has no method "Pubilsh"; did you mean "Publish"\?$`
	_ resource.Do `handler:"Publish" name:"b" method:"POST"`      // want `did you mean "methods"`
	_ resource.Do `handler:"Publish" name:"c" route:"/c"`         // want `unknown tag key "route"; the known keys are name, `
	_ resource.Do `handler:"Publish" name:"d" middleware:"role("` // want `is never closed`
	_ resource.Do `handler:"Count"`                               // want `the method Count of Posts has the wrong signature`
}

func (*Posts) Publish(*Request) error { return nil }
func (*Posts) Count(*Request) int     { return 0 }

type Tags struct {
	resource.Base `name:"tags"`

	_ resource.Do `handler:"Rename"`
}

type renameInput struct {
	ID     int `path:"id"`            // want `^field ID has the tag path:"id", but the resource tags has no such parameter; it has only resourceKey$`
	PostID int `path:"associatedKey"` // want `the resource tags has no such parameter`
}

func (*Tags) Rename(*Request, *renameInput) error { return nil }
