package facts

import (
	"time"

	"routebook/registry/internal/store"
	"routebook/schema"
	"routebook/schema/value"
)

// RequestsFor returns the COSIGN requests that wait to create the object.
func (f *Source) RequestsFor(id schema.ID, now time.Time) ([]store.Request, error) {
	return f.view.RequestsFor(f.name, id, now)
}

// Approvals returns the approvals of a COSIGN request that have not expired.
func (f *Source) Approvals(request store.Digest, now time.Time) ([]store.Approval, error) {
	return f.view.Approvals(request, now)
}

// RequestsWith returns the request itself and all that wait together with it.
func (f *Source) RequestsWith(r store.Request, now time.Time) ([]store.Request, error) {
	return f.view.RequestsWith(r, now)
}

// Decliners returns the maintainers who have declined a COSIGN request.
func (f *Source) Decliners(request store.Digest) ([]value.Name, error) {
	return f.view.Decliners(request)
}

// EndRequest notes that this message has ended a request to create the object.
func (f *Source) EndRequest(id schema.ID) {
	if f.endedRequests == nil {
		f.endedRequests = map[schema.ID]bool{}
	}
	f.endedRequests[id] = true
}

// RequestEnded reports whether EndRequest has been given the object.
func (f *Source) RequestEnded(id schema.ID) bool { return f.endedRequests[id] }
