CREATE DATABASE shop;
\connect shop
\include /seed.sql
