package main

import (
	"cmp"
	"context"
	"path/filepath"
	"time"

	"routebook/registry"
	"routebook/registry/nrtm"
	"routebook/schema/value"
)

type publishConfig struct {
	nrtm.Config
	ripeListen string
}

func (c *config) readNRTM(t *table) {
	dir := c.registry.Dir
	c.publish.Config = nrtm.Config{
		Sources:          map[value.Source]nrtm.SourceConfig{},
		Keys:             nrtm.Keys{Dir: dir},
		DeltaInterval:    t.duration("delta_interval", time.Minute),
		SnapshotInterval: t.duration("snapshot_interval", 4*time.Hour),
		DumpInterval:     t.duration("export_interval", time.Hour),
		NRTM4Dir:         cmp.Or(t.filePath("nrtm4_dir"), filepath.Join(dir, "nrtmv4")),
		DumpDir:          cmp.Or(t.filePath("export_dir"), filepath.Join(dir, "dumps")),
	}
	if c.publish.SnapshotInterval > 24*time.Hour {
		t.fail("snapshot_interval", "NRTMv4 allows 24h at most")
	}
	c.registry.JournalRetention = t.duration("journal_retention", 90*24*time.Hour)
	// The journal is kept back to the dump, so a rarer dump would stretch the retention.
	c.publish.DumpInterval = min(c.publish.DumpInterval, c.registry.JournalRetention)
	c.publish.ripeListen = t.hostPort("ripe_listen", "")
}

func (c *publishConfig) readSource(t *table, s registry.Source) {
	c.Sources[s.Name] = nrtm.SourceConfig{
		Access:           t.networks("nrtm_access"),
		HidePersonalData: t.flag("hide_personal_data", false),
		NRTM4:            t.flag("publish_nrtm4", s.Authoritative),
		Dump:             t.flag("publish_dump", s.Authoritative),
	}
}

func (s *server) wirePublish() error {
	s.publisher = nrtm.NewPublisher(s.reg, s.cfg.publish.Config)
	if err := s.publisher.Recover(context.Background()); err != nil {
		return err
	}
	s.publisher.Mount(s.router, s.gate)
	s.parts = append(s.parts, s.publisher.Run)
	if s.cfg.publish.ripeListen == "" {
		return nil
	}
	l, err := s.listen("nrtm", "tcp", s.cfg.publish.ripeListen)
	if err != nil {
		return err
	}
	s.parts = append(s.parts, func(ctx context.Context) error { return s.publisher.ServeRIPE(ctx, l, version()) })
	return nil
}
