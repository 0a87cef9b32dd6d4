package collection_test

import (
	"errors"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// parcelStage is an enum whose 0 has a name.
type parcelStage int

var parcelStages = []string{"packed", "sent"}

func (s parcelStage) MarshalText() ([]byte, error) { return []byte(parcelStages[s]), nil }

func (s *parcelStage) UnmarshalText(text []byte) error {
	if *s = parcelStage(slices.Index(parcelStages, string(text))); *s < 0 {
		return errors.New("no such stage")
	}
	return nil
}

func TestAZeroCountsForTheRulesOfANewRowIfItWasSent(t *testing.T) {
	t.Parallel()
	type parcel struct {
		ID     int         `json:"id"`
		Stage  parcelStage `json:"stage"  validate:"required"`
		Weight int         `json:"weight" validate:"present"`
		Note   string      `json:"note"`
	}
	db := openSQLite(t)
	require.NoError(t, db.AutoMigrate(&parcel{}))
	c := serveOpenly(t, only[parcel](db, "parcels"))
	c.run(t,
		step{do: `POST parcels {"stage":"packed","weight":0}`, status: 201},
		step{do: `POST parcels {"note":"a"}`, status: 422, fields: "stage,weight"},
		step{do: `POST parcels {"stage":"sent","weight":null}`, status: 422, fields: "weight"},
		step{do: `PUT parcels/1 {"note":"b"}`, data: `{"id":1,"stage":"packed","weight":0,"note":"b"}`},
	)

	r, w := httptest.NewRequest("POST", "/api/parcels", strings.NewReader(`[{"stage":"sent"}]`)), httptest.NewRecorder()
	r.Header.Set("Content-Type", "application/json")
	r.Header.Set("Accept-Language", "de")
	c.handler.ServeHTTP(w, r)
	assert.Contains(t, w.Body.String(), "weight ist ein Pflichtfeld")
	assert.Equal(t, "de", w.Header().Get("Content-Language"))
	assert.Equal(t, []string{"Accept-Language"}, w.Header().Values("Vary"))
}
