package main

import "routebook/registry/nrtm"

func (s *server) wirePublish() error {
	s.publisher = nrtm.NewPublisher(s.reg, nrtm.Config{})
	return nil
}
