package collection_test

import (
	"database/sql"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/uuid"
	"github.com/shopspring/decimal"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gorm.io/gorm"

	"github.com/gibson/gibson/controller/resource"
	"github.com/gibson/gibson/controller/resource/acl"
	"github.com/gibson/gibson/controller/resource/collection"
	"github.com/gibson/gibson/framework/openapi"
	"github.com/gibson/gibson/internal/test/openapitest"
)

type Kiosk struct {
	gorm.Model
	Name  string `json:"name" validate:"required"`
	Place struct {
		City string `json:"city" validate:"required"`
	} `json:"place" gorm:"embedded"`
	Rent     decimal.Decimal `json:"rent" gorm:"type:numeric(10,2)"`
	Motto    sql.NullString  `json:"motto"`
	Labels   []string        `json:"labels" gorm:"serializer:json"`
	ParentID *uint           `json:"parentId"`
	Parent   *Kiosk          `json:"parent,omitempty"`
	Posters  []Poster        `json:"posters" gorm:"polymorphic:Owner"`
	Permits  []Permit        `json:"permits" gorm:"many2many:kiosk_permits"`
}

type Poster struct {
	ID        int64  `json:"id,string"`
	OwnerID   uint   `json:"ownerId" validate:"required"`
	OwnerType string `json:"ownerType" validate:"required"`
	Text      string `json:"text"`
}

type Permit struct {
	ID uuid.UUID `json:"id" gorm:"primaryKey"`
}

func TestOpenAPIOfModelsWithOtherHabits(t *testing.T) {
	t.Parallel()
	db := openSQLite(t)
	require.NoError(t, db.AutoMigrate(&Kiosk{}, &Poster{}, &Permit{}))
	insert(t, db, []Kiosk{{Name: "a", Posters: []Poster{{}}}, {Name: "b"}})
	api := resource.New(resource.Options{})
	collection.Define[Kiosk](api, db, "kiosks", patient(), collection.WithNested("parent", "posters", "permits"))
	collection.Define[Poster](api, db, "posters", patient())
	collection.Define[Permit](api, db, "permits", patient())
	acl.New(api).Allow("*", acl.Public)
	app := newApp(t, api)
	data, err := openapi.Document(app, openapi.Options{OneForm: true})
	require.NoError(t, err)
	handler, err := app.Build()
	require.NoError(t, err)
	doc := openapitest.New(t, data, handler)

	assert.Equal(t, "uuid", doc.Components.Schemas["PermitKey"].Value.Format)
	assert.Equal(t, []string{"id"}, doc.Components.Schemas["PermitCreate"].Value.Required)
	assert.Equal(t, []string{"name", "place"}, doc.Components.Schemas["KioskCreate"].Value.Required)
	assert.Contains(t, doc.Components.Schemas["KioskSort"].Value.Enum, "-parent.place.city")

	r := rand.New(rand.NewPCG(1, 2))
	for _, op := range doc.Operations() {
		// A poster by itself needs an owner's type, which no rule names.
		if body := op.JSONBody(); body != nil && body.Example != nil && !strings.HasPrefix(op.Path, "/api/posters") {
			x := doc.Send(t, op.Example("1"))
			assert.Contains(t, []int{200, 201, 404, 409}, x.Code, "%s %v: %s", op, body.Example, x.Body)
		}
		for range 3 {
			x := doc.Send(t, op.Random(r))
			assert.Less(t, x.Code, 500, "%s: %s", op, x.Body)
			assert.NoError(t, x.ResponseErr, op.String())
		}
	}
}
