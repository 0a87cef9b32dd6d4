package inputs

import (
	"context"
	"database/sql"
	"encoding/json"
	"math/big"
	"mime/multipart"
	"net/netip"
	"time"

	"github.com/google/uuid"

	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
)

type right struct {
	controller.Base `route:"/books" tag:"Books"`

	_ controller.Get  `route:"/" handler:"Search" skip:"auth" deprecated:"true" errors:"403, 404"`
	_ controller.Get  `route:"/upload" handler:"Upload"`
	_ controller.Post `route:"/upload" handler:"Upload"`
	_ controller.Post `route:"/" handler:"Create" status:"201"`
	_ controller.Put  `route:"/:id" handler:"Replace" id:"replaceBook" description:"All chapters." hidden:"false"`

	Injected *Store `inject:"store"`
	Left     *Store `inject:"-"`
	Given    *Store
	Other    *User
	private  *Store
}

type paging struct {
	Page int `query:"page,default=1" binding:"min=1"`
}

type search struct {
	paging
	Shop   string            `path:"shop"`
	Since  time.Time         `query:"since" time_format:"2006-01-02" time_location:"Asia/Tokyo"`
	Until  *Day              `query:"until" time_format:"unixNano" time_utc:"1"`
	IDs    []uuid.UUID       `query:"ids" collection_format:"pipes" validate:"max=3,unique,dive,uuid4"`
	Labels Labels            `query:"labels" collection_format:"ssv"`
	Mask   Hex               `query:"mask" default:"ff"`
	Level  Level             `query:"level,parser=encoding.TextUnmarshaler" default:"low" validate:"required,oneof=low high"`
	Wait   time.Duration     `header:"Wait" default:"1s" validate:"max=1m"`
	Extra  map[string]string `query:"extra"`
	Filter struct {
		Name  string
		Price struct{ Min, Max int } `query:"price"`
	} `query:"filter"`
}

type upload struct {
	File *multipart.FileHeader `form:"file" validate:"required,maxsize=2MiB,mimetype=image/png"`
	Tags []string              `form:"tags" collection_format:"multi"`
	Meta chapter               `form:"meta"`
}

type chapter struct {
	Title    string    `json:"title" validate:"required"`
	Sections []chapter `json:"sections" validate:"max=9,dive"`
}

type create struct {
	Author  *User                      `provided:"user"`
	Title   framework.Optional[string] `json:"title" validate:"notnull,min=1"`
	Visible framework.Optional[bool]   `json:"visible" validate:"required"`
	Status  *Status                    `json:"status" validate:"required,oneof=draft published"`
	Reason  string                     `json:"reason" validate:"required_if=Status draft"`
	Price   Money                      `json:"price" validate:"gt=0"`
	Copies  big.Int                    `json:"copies" validate:"gt=0,numeric"`
	Sold    big.Int                    `json:"sold" validate:"ltefield=Copies"`
	From    uuid.UUID                  `json:"from" validate:"required"`
	To      uuid.UUID                  `json:"to" validate:"nefield=From"`
	Host    netip.Addr                 `json:"host" validate:"ipv4,gte=10.0.0.1"`
	Note    sql.NullString             `json:"note" validate:"omitempty,email"`
	Code    Code                       `json:"code" validate:"validateFn"`
	Pages   int                        `json:"pages,string" validate:"even"`
	Raw     json.RawMessage            `json:"raw" validate:"max=99"`
	Done    chan struct{}              `json:"-"`
}

type replace struct {
	ID       int       `path:"id"`
	Chapters []chapter `body:"" validate:"min=1"`
}

func (*right) Search(*framework.Request, *search) error { return nil }
func (*right) Upload(*framework.Request, *upload) error { return nil }
func (*right) Replace(context.Context, *replace) error  { return nil }

func (*right) Create(*framework.Request, *create) (framework.Reply[*chapter], error) {
	return framework.Reply[*chapter]{}, nil
}
