package correct

import (
	"github.com/gibson/gibson/controller/resource"
)

type Posts struct {
	resource.Base `middleware:"pass"`

	_ resource.Do `handler:"Publish" name:"release" methods:"POST,PUT" middleware:"pass(a)" skip:"pass" status:"202" summary:"Publish"`
}

type post struct {
	ID int `path:"resourceKey"`
}

func (*Posts) Publish(*Request, *post) error { return nil }

// moderated leaves Hide, and the name that makes it an association, to Comments.
type moderated struct {
	resource.Base `name:"moderated"`

	_ resource.Do `handler:"Flag"`
	_ resource.Do `handler:"Hide"`
}

type comment struct {
	post
	PostID int `path:"associatedKey"`
}

func (*moderated) Flag(*Request, *comment) error { return nil }

type Comments struct {
	resource.Base `name:"posts.comments" type:"hasMany"`
	moderated
}

func (*Comments) Hide(*Request, *comment) error { return nil }
