CREATE DATABASE shop;
\connect shop
\include /seed.sql

-- For j2_odoo: sample tables in place of an Odoo, and a database for its plans.
CREATE DATABASE planning;
CREATE DATABASE odoo;
\connect odoo
\include /odoo.sql
