package metrics

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"routebook/registry"
	"routebook/registry/nrtm"
	"routebook/registry/whois"
	"routebook/testdata/regtest"
)

// scrapeWith returns the metrics of a registry whose ROA file has the metadata, and whose source OTHER is a mirror.
func scrapeWith(t *testing.T, metadata string, mirror registry.MirrorStatus) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "roas.json")
	roas := `{"metadata":{` + metadata + `},"roas":[{"asn":1,"prefix":"192.0.2.0/24","maxLength":24}]}`
	if err := os.WriteFile(path, []byte(roas), 0o600); err != nil {
		t.Fatal(err)
	}
	f := regtest.New(t, func(c *registry.Config) { c.RPKI.ROAs = &url.URL{Scheme: "file", Path: path} })
	f.Restart() // the time of the data must come from the saved ROAs, since the file has not changed
	f.ReportMirror("OTHER", mirror)

	publisher := nrtm.NewPublisher(f.Registry, nrtm.Config{})
	server := whois.New(f.Registry, publisher, whois.Config{})
	handler := Handler(Parts{Registry: f.Registry, Publisher: publisher, Whois: server})
	answer := httptest.NewRecorder()
	handler.ServeHTTP(answer, httptest.NewRequest(http.MethodGet, "/metrics", nil))
	if answer.Code != http.StatusOK {
		t.Fatalf("status %d: %s", answer.Code, answer.Body)
	}
	return answer.Body.String()
}

func TestOldDataShowsItsAge(t *testing.T) {
	weekAgo := regtest.Start.Add(-7 * 24 * time.Hour)
	got := scrapeWith(t, fmt.Sprintf(`"generated":%d`, weekAgo.Unix()), registry.MirrorStatus{
		LastSuccess:        regtest.Start,
		NotificationTime:   weekAgo.Add(time.Minute),
		UnmatchedDeletions: 3,
		KeyCollisions:      2,
		ReloadWaiting:      true,
	})
	for _, want := range []string{
		`roa_age_seconds 0`,
		`roa_data_age_seconds 604800`,
		`mirror_lag_seconds{source="OTHER"} 0`,
		`mirror_notification_age_seconds{source="OTHER"} 604740`,
		`mirror_unmatched_deletions_total{source="OTHER"} 3`,
		`mirror_key_collisions_total{source="OTHER"} 2`,
		`mirror_reload_waiting{source="OTHER"} 1`,
		`source_loaded{source="OTHER"} 0`,
		`source_loaded{source="TEST"} 1`,
	} {
		if !strings.Contains(got, "\nroutebook_"+want+"\n") {
			t.Errorf("the metrics lack %s", want)
		}
	}
}

func TestDataWithoutATimeHasNoAge(t *testing.T) {
	got := scrapeWith(t, "", registry.MirrorStatus{})
	if found := regexp.MustCompile(`roa_data_age.*|mirror_notification_age.*`).FindString(got); found != "" {
		t.Errorf("the metrics have %s", found)
	}
}
