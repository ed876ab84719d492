package main

import (
	"context"
)

func (s *server) wireRPKI() error {
	s.parts = append(s.parts, func(ctx context.Context) error {
		s.reg.FollowROAs(ctx)
		return nil
	})
	return nil
}
