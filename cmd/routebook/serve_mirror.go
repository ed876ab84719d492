package main

import (
	"fmt"
	"os"

	"routebook/registry/mirror"
)

func (s *server) wireMirrors() error {
	for _, cfg := range s.cfg.Mirrors {
		if cfg.Protocol() == "" {
			continue
		}
		if cfg.KeyFile != "" {
			key, err := os.ReadFile(cfg.KeyFile)
			if err != nil {
				return fmt.Errorf("the source %s: nrtm4_key: %w", cfg.Source, err)
			}
			cfg.Key = string(key)
		}
		m, err := mirror.New(s.reg, cfg.Config)
		if err != nil {
			return err
		}
		s.parts = append(s.parts, m.Run)
	}
	return nil
}
