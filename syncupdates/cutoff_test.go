package syncupdates_test

import (
	"net/http"
	"strings"
	"testing"
)

// A proxy that loses its client can pass a part on with a length that fits. The part lacks the later fields.
func TestNoPartOfAFormOrOfJSONIsProcessed(t *testing.T) {
	s := newServer(t)
	const field = "--b\r\nContent-Disposition: form-data; name="
	for _, request := range []struct{ path, contentType, body string }{
		{"/syncupdates", "multipart/form-data; boundary=b",
			field + "DATA\r\n\r\nas-set: AS-X\r\n" + field + "DRY-RUN\r\n\r\nyes\r\n--b--"},
		{"/v1/submit/", "application/json", `{"objects": [{"object_text": "as-set: AS-X"}], "passwords": []}`},
	} {
		for end := range len(request.body) {
			got := s.do(t, http.MethodPost, request.path, request.body[:end], "Content-Type", request.contentType)
			if got.status != http.StatusBadRequest {
				t.Errorf("%q: status %d: %s", request.body[:end], got.status, strings.TrimSpace(got.body))
			}
		}
		s.do(t, http.MethodPost, request.path, request.body, "Content-Type", request.contentType).want(t, http.StatusOK)
	}
}
