package facts

import (
	"time"

	"routebook/registry/internal/store"
	"routebook/schema"
)

// RequestsFor returns the COSIGN requests that wait to create the object.
func (f *Source) RequestsFor(id schema.ID, now time.Time) ([]store.Request, error) {
	return f.view.RequestsFor(f.name, id, now)
}

// Approvals returns the approvals of a COSIGN request that have not expired.
func (f *Source) Approvals(request store.Digest, now time.Time) ([]store.Approval, error) {
	return f.view.Approvals(request, now)
}
