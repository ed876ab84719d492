package configfile

import (
	"path/filepath"
	"time"

	"routebook/registry"
	"routebook/registry/nrtm"
	"routebook/schema/value"
)

// Publish is the [nrtm] section, with the keys of each [[source]] that say how it is published.
type Publish struct {
	nrtm.Config
	RIPEListen string
}

func (c *Config) readNRTM(t *table) {
	dir := c.Registry.Dir
	c.Publish.Config = nrtm.Config{
		Sources:          map[value.Source]nrtm.SourceConfig{},
		Keys:             nrtm.Keys{Dir: dir},
		DeltaInterval:    t.duration("delta_interval", time.Minute),
		SnapshotInterval: t.duration("snapshot_interval", 4*time.Hour),
		DumpInterval:     t.duration("export_interval", time.Hour),
		NRTM4Dir:         t.filePathOr("nrtm4_dir", filepath.Join(dir, "nrtmv4")),
		DumpDir:          t.filePathOr("export_dir", filepath.Join(dir, "dumps")),
	}
	if c.Publish.SnapshotInterval > 24*time.Hour {
		t.fail("snapshot_interval", "NRTMv4 allows 24h at most")
	}
	c.Registry.JournalRetention = t.duration("journal_retention", 90*24*time.Hour)
	// The journal is kept back to the last dump. If dumps were rarer than the retention, it would be kept for longer.
	c.Publish.DumpInterval = min(c.Publish.DumpInterval, c.Registry.JournalRetention)
	c.Publish.RIPEListen = t.hostPort("ripe_listen", "")
}

func (c *Publish) readSource(t *table, s registry.Source) {
	afterVersion := t.number("nrtm4_after_version")
	if afterVersion > nrtm.MaxAfterVersion {
		t.fail("nrtm4_after_version", "must be %d at most", nrtm.MaxAfterVersion)
	}
	c.Sources[s.Name] = nrtm.SourceConfig{
		Access:           t.networks("nrtm_access"),
		HidePersonalData: t.flag("hide_personal_data", false),
		NRTM4:            t.flag("publish_nrtm4", s.Authoritative),
		Dump:             t.flag("publish_dump", s.Authoritative),

		NRTM4AfterVersion: afterVersion,
	}
}
