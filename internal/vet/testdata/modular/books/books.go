package books // want package:"open doubts: 2"

import (
	"github.com/gibson/gibson/container"
	"github.com/gibson/gibson/controller"
	"github.com/gibson/gibson/framework"
	"github.com/gibson/gibson/internal/vet/testdata/modular/dto"
)

type Store struct {
	container.Component `name:"store"`
}

// Books is right in one app and wrong in another, so its reports wait for main.
type Books struct {
	controller.Base `route:"/books"`

	_ controller.Get  `route:"/" handler:"Search"`
	_ controller.Post `route:"/" handler:"Create"`
	_ controller.Post `route:"/events" handler:"Log"` // want `field At: time_format:"YYYY": this is not a layout`

	Store *Store
}

type Money struct{ Cents int }

type book struct {
	Shop  string `path:"shop"`
	Price Money  `json:"price" validate:"gt=0"`
	Cost  Money  `json:"cost" validate:"gt=0"` //gibsonvet:ignore a report that waits is silenced where it starts
}

func (*Books) Search(*framework.Request, *dto.Search) error { return nil }
func (*Books) Create(*framework.Request, *book) error       { return nil }
func (*Books) Log(*framework.Request, *dto.Event) error     { return nil }
