package released

import (
	"testing"

	"github.com/go-chi/chi/v5"

	"routebook/registry"
	"routebook/registry/gate"
	"routebook/syncupdates"
)

// Functions
var _ func(chi.Router, *registry.Registry, *gate.Gate) = syncupdates.Mount

// Constants
const _ untypedString = syncupdates.OutcomeHeader

func TestConstantsOfSyncupdatesKeepTheirValues(t *testing.T) {
	hasValue(t, syncupdates.OutcomeHeader, "Routebook-Outcome")
}
